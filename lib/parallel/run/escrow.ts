// Reading a deque's `drain()` takes its elements out, and a run reads ahead. So each element is held
// here until the end has used its result, and goes back to the deque if the run stops before that.

import { putBackOf } from "../../dist_deque/drain.ts";
import { ENDS } from "../compute/operations.ts";
import type { EndKind, Piece } from "../compute/plan.ts";
import type { LazySource } from "./reader.ts";

/** It is read in place of the drain. Its run must make a piece of each chunk. */
export class Escrow implements AsyncIterableIterator<unknown> {
  readonly #drain: AsyncIterator<unknown>;
  readonly #putBack: (element: unknown) => void;
  /** By position in the source. */
  readonly #held = new Map<number, unknown>();
  #taken = 0;

  /** Undefined unless `source` is a drain. */
  static of(source: LazySource): Escrow | undefined {
    const putBack = putBackOf(source);
    return putBack && new Escrow(source as AsyncIterableIterator<unknown>, putBack);
  }

  private constructor(drain: AsyncIterator<unknown>, putBack: (element: unknown) => void) {
    this.#drain = drain;
    this.#putBack = putBack;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  async next(): Promise<IteratorResult<unknown>> {
    const step = await this.#drain.next();
    if (!step.done) this.#held.set(this.#taken++, step.value);
    return step;
  }

  return(): Promise<IteratorResult<unknown>> {
    return this.#drain.return!();
  }

  /** The elements of `piece` have been used. One from mid-chunk counts for the chunk's first. */
  release({ start, end }: Piece): void {
    this.#held.delete(start);
    for (let position = start + 1; position < end; position++) this.#held.delete(position);
  }

  /** Returns the rest to the front of the deque, in their order. Call it after `return`. */
  refund(): void {
    const elements = [...this.#held.values()].reverse();
    this.#held.clear();
    for (const element of elements) this.#putBack(element);
  }
}

/** A chunk goes back whole, so it must be one element if the use of a part of it would show. */
export function usesOneByOne(end: EndKind): boolean {
  return end === "forEach" || ENDS[end].stopsEarly === true;
}
