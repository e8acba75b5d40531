// Reading a deque's `drain()` takes its elements out, and a run reads ahead. So each element is held
// here until the end has used its result, and goes back to the deque if the run stops before that.

import { type Undo, undoOf } from "../../dist_deque/drain.ts";
import { defineField } from "../../internal/objects.ts";
import { ENDS } from "../compute/operations.ts";
import type { EndKind, PartialResult } from "../compute/plan.ts";
import type { LazySource } from "./reader.ts";

/** It is read in place of the drain. Its run must make a piece of each chunk. */
export class UnsettledElements implements AsyncIterableIterator<unknown> {
  readonly #drain: AsyncIterator<unknown>;
  readonly #undo: Undo<unknown>;
  /** By position in the source. */
  readonly #held = new Map<number, unknown>();
  /**
   * For each chunk whose walk has spread, by its start: how many pieces of each generation are still
   * to come. A gift's piece can overtake its giver's, so one count for all could touch 0 too soon.
   */
  readonly #awaited = new Map<number, Map<number, number>>();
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
   * The end has used `piece`. Its elements are done with if the user has `seen` a result of theirs,
   * or if no piece of theirs is to come. One from mid-chunk counts for the chunk's first element.
   */
  release(piece: PartialResult, seen: boolean): void {
    const { start, end } = piece;
    if (!this.#held.has(start) || !(seen || this.#isLast(piece))) return;
    this.#awaited.delete(start);
    this.#held.delete(start);
    for (let position = start + 1; position < end; position++) this.#held.delete(position);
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

  /** Counts `piece` among those of its chunk. */
  #isLast({ start, share }: PartialResult): boolean {
    if (share === undefined) return true;
    const awaited = this.#awaited.get(start) ?? new Map([[0, 1]]);
    this.#awaited.set(start, awaited);
    const expect = (generation: number, more: number) => {
      const count = (awaited.get(generation) ?? 0) + more;
      if (count === 0) awaited.delete(generation);
      else awaited.set(generation, count);
    };
    expect(share.generation, -1);
    expect(share.generation + 1, share.gifts);
    return awaited.size === 0;
  }
}

/** A chunk goes back whole, so it must be one element if the use of a part of it would show. */
export function usesOneByOne(end: EndKind): boolean {
  return end === "forEach" || ENDS[end].stopsEarly === true;
}
