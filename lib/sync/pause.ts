// Ways to wait that work on every thread of every runtime.

import { MAY_BLOCK } from "../runtime/platform.ts";

const idle = new Int32Array(1);
/** Where there is no `Atomics.pause`, a call that no compiler removes takes about as long. */
const pauseOnce: () => unknown = Atomics.pause ?? (() => Atomics.add(idle, 0, 1));

/** Spins for `times` rounds of some nanoseconds each. */
export function pause(times: number): void {
  for (let i = 0; i < times; i++) pauseOnce();
}

/**
 * Waits to be notified while `ints[index]` is `expected`, and returns false if `ms` passed first.
 * A page's main thread may not block, so it spins until the value changes.
 */
export function sleep(ints: Int32Array, index: number, expected: number, ms: number): boolean {
  if (MAY_BLOCK) return Atomics.wait(ints, index, expected, ms) !== "timed-out";
  const deadline = performance.now() + ms;
  while (Atomics.load(ints, index) === expected) {
    if (performance.now() >= deadline) return false;
    pause(64);
  }
  return true;
}

/** No one notifies it. Made on first use, since a page may have no shared memory. */
let unwatched: Int32Array | undefined;

/** Sleeps for `ms`. */
export function delay(ms: number): void {
  sleep(unwatched ??= new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
}
