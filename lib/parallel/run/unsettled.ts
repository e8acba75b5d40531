// Reading a deque's `drain()` takes its elements out, and a run reads ahead. So each element is held
// here until the end has used its result, and goes back to the deque if the run stops before that.

import { type Undo, undoOf } from "../../dist_deque/drain.ts";
import { defineField } from "../../internal/objects.ts";
import { ENDS } from "../compute/operations.ts";
import type { EndKind, PartialResult } from "../compute/plan.ts";
import { type Extent, indexAt, type Position } from "../compute/position.ts";
import type { LazySource } from "./reader.ts";

/** It is read in place of the drain. Its run must make a result of each chunk. */
export class UnsettledElements implements AsyncIterableIterator<unknown> {
  readonly #drain: AsyncIterator<unknown>;
  readonly #undo: Undo<unknown>;
  /** By position in the source. */
  readonly #held = new Map<number, unknown>();
  /** The used extents that start or end inside an element, by each of their two ends. */
  readonly #partlyUsed = new Map<Position, Extent>();
  #taken = 0;
  /** The last read. A server may answer it with an element after the drain has been closed. */
  #reading: Promise<IteratorResult<unknown>> | undefined;

  /** Undefined unless `source` is a drain. */
  static of(source: LazySource): UnsettledElements | undefined {
    const undo = undoOf(source);
    return undo && new UnsettledElements(source as AsyncIterableIterator<unknown>, undo);
  }

  private constructor(drain: AsyncIterator<unknown>, undo: Undo<unknown>) {
    this.#drain = drain;
    this.#undo = undo;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): Promise<IteratorResult<unknown>> {
    return this.#reading = this.#drain.next().then((step) => {
      if (!step.done) this.#held.set(this.#taken++, step.value);
      return step;
    });
  }

  return(): Promise<IteratorResult<unknown>> {
    return this.#drain.return!();
  }

  /**
   * The end has used `result`. An element is done with once all of its extent has been used, or if
   * the user has `seen` a result of it. One from mid-chunk counts for the chunk's first element.
   */
  release(result: PartialResult, seen: boolean): void {
    if (seen) this.#held.delete(indexAt(result.start));
    if (result.start === result.end) return;
    const { start, end } = this.#join(result),
      first = indexAt(start) + Number(start !== indexAt(start));
    for (let index = first; index < indexAt(end); index++) this.#held.delete(index);
  }

  /**
   * Ends as `use` does, once all that it has left is back at the front of the deque, in order. If
   * the deque cannot take that, it fails with the deque's error, which carries all else.
   */
  async settle<R>(use: Promise<R>): Promise<R> {
    const [outcome] = await Promise.allSettled([use]);
    const [read] = await Promise.allSettled([this.#reading]);
    const elements = [...this.#held.values()], errors: Error[] = [];
    this.#held.clear();
    // A read can fail after it has taken something, and a run that stops early never gets that far.
    if ("reason" in read && !("reason" in outcome && outcome.reason === read.reason)) {
      await this.#undo.afterFailure?.(read.reason).catch((error) => errors.push(error));
    }
    try {
      for (; elements.length > 0; elements.pop()) await this.#undo.putBack(elements.at(-1));
    } catch (error) {
      errors.push(error as Error);
    }
    if (errors.length === 0) return await use;
    const [error] = errors;
    defineField(error, "elements", elements);
    if ("reason" in outcome) defineField(error, "cause", outcome.reason, false);
    else if (outcome.value !== undefined) defineField(error, "result", outcome.value);
    throw error;
  }

  /** The longest used extent that `extent` is in, as far as those meet inside elements. */
  #join({ start, end }: Extent): Extent {
    const known = this.#partlyUsed;
    const joined = { start: known.get(start)?.start ?? start, end: known.get(end)?.end ?? end };
    known.delete(start);
    known.delete(end);
    for (const edge of [joined.start, joined.end]) {
      if (typeof edge === "string") known.set(edge, joined);
    }
    return joined;
  }
}

/** A chunk goes back whole, so it must be one element if the use of a part of it would show. */
export function usesOneByOne(end: EndKind): boolean {
  return end === "forEach" || ENDS[end].stopsEarly === true;
}
