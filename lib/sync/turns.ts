// Threads that write to one collection in tight loops take turns of some milliseconds at its lock.
//
// When the lock passes to another core, so does each cache line that its holders write. That costs
// more than such a loop does between two calls, so passing it at each call is slower than one thread
// alone. Hence a waiter that is itself in a tight loop stands back while the holder keeps writing.
// Any other waiter competes at once: it has work of its own to overlap with the holder's.
//
// Nothing here takes or releases the lock. It only delays a waiter, for a bounded time.

import { LAST_COUNT, LOCK_WORD, QUEUED, STARVING, TURNS_FROM, WRITING } from "./header.ts";
import { POLLING_CALLS } from "./loop_detector.ts";
import { delay, pause } from "./pause.ts";
import { isCancelled } from "./supervision.ts";

/** Long enough to repay moving a map of some megabytes to another core's cache. */
const LONGEST_TURN_MS = 40;
/** A waiter grants turns in step with the length of its own loop, so a short burst waits little. */
const TURN_MS_PER_CALL = 0.01;
const LONGEST_WAIT_MS = 300;

/** About as long as a tight loop's gap. */
const IDLE_PAUSES = 48;
/** A producer and a consumer that block each other within this many calls gain nothing by turns. */
const UNBLOCKED_CALLS = 8192;

// Between two looks at the lock a waiter adds an eighth to its wait, so an idle lock costs little.
const FIRST_SPIN = 128;
const LAST_SPIN = 1024;
const SHORTEST_SLEEP_MS = 0.02;
const LONGEST_SLEEP_MS = 2;

/** For a holder that is blocked at the release `count`: turns would delay whoever unblocks it. */
export function suspendTurns(header: Int32Array, count: number): void {
  header[TURNS_FROM] = count + UNBLOCKED_CALLS;
}

/** For a waiter whose last call was at the release `count`. The plain read is a hint. */
export function areTurnsSuspended(header: Int32Array, count: number): boolean {
  // Others may have got far ahead of this thread before one of them was blocked.
  return ((header[TURNS_FROM] - count - 1) & LAST_COUNT) < 2 * UNBLOCKED_CALLS;
}

/**
 * Returns once the lock is idle, or its holder has stopped writing, or the holder and those who were
 * waiting before have each had a turn. `calls` is the length of this thread's loop.
 */
export function waitForTurn(header: Int32Array, calls: number): void {
  const start = performance.now();
  const turn = Math.min(calls * TURN_MS_PER_CALL, LONGEST_TURN_MS);
  const waited = () => performance.now() - start;
  for (let pauses = FIRST_SPIN; pauses <= LAST_SPIN; pauses += pauses >> 3) {
    pause(pauses);
    if (isTurnOver(header, false) || waited() >= turn) return;
  }
  // Threads that come together get different places, so their waits do not all end at once.
  const limit = Math.min((Atomics.add(header, QUEUED, 1) + 1) * turn, LONGEST_WAIT_MS);
  do {
    delay(Math.min(SHORTEST_SLEEP_MS + waited() / 8, LONGEST_SLEEP_MS));
  } while (!isTurnOver(header, true) && waited() < limit && !isCancelled());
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
