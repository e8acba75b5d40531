// What one thread's calls on a collection look like, which decides whether it takes turns with
// others: see turns.ts. Calls are placed by the lock's count of releases. All of it is a guess.

import { WRITING } from "./header.ts";

/** A loop is tight if this many calls in a row leave gaps of at most TIGHT_GAP_MS on average. */
const TIMED_GAPS = 16;
const TIGHT_GAP_MS = 0.002;
/** Reading the clock costs as much as a call, so gaps are timed at most this often. */
const RETIMING_MS = 1;
/** A thread that has let this many calls of others pass, without waiting, had left its loop. */
const ABSENT_CALLS = 32;
/** What a thread's first loop is taken to follow. */
const LONG_LOOP = 10_000;
/** After this many calls with no write, a thread may be polling for another's change. */
export const POLLING_CALLS = 16;

export class LoopDetector {
  #calls = 0;
  /** The length of the loop before: a thread that was only descheduled goes on as it did. */
  #earlierCalls = LONG_LOOP;
  #lastCall = 0;
  #lastWrite = 0;
  /** The last call whose release woke others, and so may have kept this thread away. */
  #lastWake = -1;
  #isTight = false;
  #gapsToTime = 0;
  #gapsMs = 0;
  /** When the last timed gap began. */
  #releasedAt = -Infinity;

  beginCall(): void {
    if (this.#gapsToTime > 0) this.#timeGap();
  }

  endCall(count: number, wrote: boolean): void {
    this.#calls++;
    this.#lastCall = count;
    if (wrote) this.#lastWrite = count;
    if (this.#gapsToTime > 0) this.#releasedAt = performance.now();
  }

  noteWake(count: number): void {
    this.#lastWake = count;
  }

  /** For a thread that finds the lock held: the length of its tight loop of writes, or 0. */
  loopLength(header: Int32Array): number {
    if (!this.#isTight) return 0;
    const missed = (header[WRITING] >> 1) - this.#lastCall;
    if (missed > ABSENT_CALLS && this.#lastCall !== this.#lastWake) {
      this.#earlierCalls = this.#calls;
      this.#calls = 0;
      return 0;
    }
    if (this.#lastCall - this.#lastWrite > POLLING_CALLS) return 0;
    return Math.max(this.#calls, this.#earlierCalls);
  }

  /** For a thread that has waited since `start`, and now has the lock: times the gaps that follow. */
  endWait(start: number): void {
    if (this.#gapsToTime > 0 || start - this.#releasedAt < RETIMING_MS) return;
    this.#gapsToTime = TIMED_GAPS;
    this.#gapsMs = 0;
  }

  #timeGap(): void {
    this.#gapsMs += performance.now() - this.#releasedAt;
    const mayBeTight = this.#gapsMs <= TIMED_GAPS * TIGHT_GAP_MS;
    this.#gapsToTime = mayBeTight ? this.#gapsToTime - 1 : 0;
    if (this.#gapsToTime === 0) this.#isTight = mayBeTight;
  }
}
