// Threads that write to one collection in tight loops take turns of some milliseconds at its lock.
//
// When the lock passes to another core, so does each cache line that its holders write. That costs
// more than such a loop does between two calls, so passing it at each call is slower than one thread
// alone. Hence a waiter that is itself in a tight loop stands back while the holder keeps writing.
// Any other waiter competes at once: it has work of its own to overlap with the holder's.
//
// Nothing here takes or releases the lock. It only delays a waiter, for a bounded time.

import { LOCK_WORD, QUEUED, STARVING, WRITING } from "./header.ts";
import { delay, pause } from "./pause.ts";

/** Long enough to repay moving a map's upper levels to another core's cache. */
const TURN_MS = 20;
const LONGEST_WAIT_MS = 100;

/** A loop is tight if this many calls in a row leave gaps of at most TIGHT_GAP_MS on average. */
const SAMPLED_GAPS = 16;
const TIGHT_GAP_MS = 0.002;
/** About as long as such a gap. */
const IDLE_PAUSES = 48;
/** After this many calls with no write, a thread may be polling for another's change. */
export const POLLING_CALLS = 16;
/** A producer and a consumer that block each other within this many calls gain nothing by turns. */
export const UNBLOCKED_CALLS = 8192;

// Between two looks at the lock a waiter adds an eighth to its wait, so an idle lock costs little.
const FIRST_SPIN = 128;
const LAST_SPIN = 1024;
const SHORTEST_SLEEP_MS = 0.02;
const LONGEST_SLEEP_MS = 2;

/** Times the gaps between one thread's calls on a collection, from a release to the next call. */
export class GapTimer {
  #releasedAt = 0;
  #totalMs = 0;
  #gaps = 0;

  startGap(): void {
    this.#releasedAt = performance.now();
  }

  /** Returns whether the calls are a tight loop, or undefined if it is too early to say. */
  endGap(): boolean | undefined {
    this.#totalMs += performance.now() - this.#releasedAt;
    if (this.#totalMs > SAMPLED_GAPS * TIGHT_GAP_MS) return false;
    return ++this.#gaps === SAMPLED_GAPS ? true : undefined;
  }
}

/**
 * Returns once the lock is idle, or its holder has stopped writing, or those who were waiting
 * before have each had a turn.
 */
export function waitForTurn(header: Int32Array): void {
  for (let pauses = FIRST_SPIN; pauses <= LAST_SPIN; pauses += pauses >> 3) {
    pause(pauses);
    if (isTurnOver(header, false)) return;
  }
  const start = performance.now();
  const limit = Math.min((Atomics.add(header, QUEUED, 1) + 1) * TURN_MS, LONGEST_WAIT_MS);
  for (let waited = 0; waited < limit; waited = performance.now() - start) {
    delay(Math.min(SHORTEST_SLEEP_MS + waited / 8, LONGEST_SLEEP_MS));
    if (isTurnOver(header, true)) break;
  }
  Atomics.sub(header, QUEUED, 1);
}

/** A waiter that has `slept` may have woken on the holder's core, and so lets it run again. */
function isTurnOver(header: Int32Array, slept: boolean): boolean {
  const word = Atomics.load(header, LOCK_WORD);
  if (word < 0 || Atomics.load(header, STARVING) === 1) return false;
  const lastWrite = Atomics.load(header, WRITING);
  if (lastWrite !== 1 && word - (lastWrite >> 1) > POLLING_CALLS) return true;
  pause(IDLE_PAUSES);
  if (slept && Atomics.load(header, LOCK_WORD) === word) delay(SHORTEST_SLEEP_MS);
  return Atomics.load(header, LOCK_WORD) === word;
}
