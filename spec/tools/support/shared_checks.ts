// Checks that lists and maps have in common.

import type { Thread } from "../runner/contract.ts";
import { assert, assertStrictEquals, assertThrows } from "../../deps.ts";
import { type History, Recorder } from "../checker/mod.ts";

/** What a callback throws on purpose. */
export class Planted extends Error {}

export function plant(): never {
  throw new Planted("planted");
}

/** An iterable that fails after giving `items`. */
export function* failingAfter<T>(items: Iterable<T>): Generator<T> {
  yield* items;
  plant();
}

export function assertHasHelpers(iterator: unknown): void {
  assert(iterator instanceof Iterator, "An iterator must inherit from Iterator");
  assertStrictEquals(iterator[Symbol.iterator](), iterator);
}

/** Calls `add` with 0 to `last` until it is refused for want of memory, and counts what went in. */
export function fillUp(last: number, add: (n: number) => unknown): number {
  let added = 0;
  assertThrows(
    () => {
      for (; added <= last; added++) add(added);
    },
    RangeError,
    "maxBytes",
  );
  return added;
}

/** The result of a call as the linearizability models take it: a `RangeError` gives its name. */
export function orErrorName<I>(perform: (call: I) => unknown, call: I): unknown {
  try {
    return perform(call) ?? null;
  } catch (error) {
    if (error instanceof RangeError) return error.name;
    throw error;
  }
}

/**
 * Runs this thread's script, and gives its part of the history. The first calls of all threads race
 * only with each other, so no later call can explain away what goes wrong among them.
 */
export function recordScript<I>(
  { index, count }: Thread,
  clock: SharedArrayBuffer,
  scripts: readonly (readonly I[])[],
  perform: (call: I) => unknown,
): History<I> {
  const recorder = new Recorder<I>(clock, index);
  for (const [i, call] of scripts[index].entries()) {
    recorder.record(call, () => orErrorName(perform, call));
    if (i === 0) recorder.lineUp(count);
  }
  return recorder.history;
}

/** Thread 1 calls `repeat` `n` times. Thread 0 calls `disturb` for as long as that takes. */
export function disturbOrRepeat(
  thread: number,
  n: number,
  finished: Int32Array,
  disturb: (round: number) => void,
  repeat: () => void,
): void {
  try {
    for (let round = 0; Atomics.load(finished, 0) === 0 && (thread === 0 || round < n); round++) {
      if (thread === 0) disturb(round);
      else repeat();
    }
  } finally {
    Atomics.store(finished, 0, 1);
  }
}

/** `true satisfies SameType<A, B>` compiles only if `A` and `B` are the same type. */
export type SameType<A, B> = (<T>() => T extends A ? 1 : 2) extends (<T>() => T extends B ? 1 : 2)
  ? true
  : false;
