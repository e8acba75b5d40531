// Lets a thread pass a part of the indices that it has claimed straight to one that has run out.
//
//   Float64  bounds[2 * threads]   the interval for each thread, valid while its state is FILLED
//   Int32    HOLDERS               how many threads hold an interval that could be split
//   Int32    CHANGES               counts fillings, and falls of HOLDERS to 0; waiters sleep on it
//   Int32    states[threads]       BUSY -> WAITING -> BUSY, or WAITING -> RESERVED -> FILLED -> BUSY
//
// Only a giver moves a state to RESERVED and FILLED. A waiter leaves by a compare-and-swap from
// WAITING, so it either leaves with nothing or takes its interval: none is left behind.

import type { Interval } from "./claims.ts";
import { sleep } from "./pause.ts";
import { checkCancel } from "./supervision.ts";

const HOLDERS = 0;
const CHANGES = 1;
const STATES = 2;

const BUSY = 0;
const WAITING = 1;
const RESERVED = 2;
const FILLED = 3;

export function handoffBytes(threads: number): number {
  return 16 * threads + 4 * (STATES + threads);
}

/** One thread's view. */
export class Handoff {
  readonly #bounds: Float64Array;
  readonly #words: Int32Array;
  readonly #thread: number;
  readonly #reserved: number[] = [];
  #isHolder = false;

  /** `offset` is a multiple of 8. */
  constructor(memory: ArrayBufferLike, offset: number, threads: number, thread: number) {
    this.#bounds = new Float64Array(memory, offset, 2 * threads);
    this.#words = new Int32Array(memory, offset + 16 * threads, STATES + threads);
    this.#thread = thread;
  }

  get hasHolders(): boolean {
    return Atomics.load(this.#words, HOLDERS) > 0;
  }

  setHolder(isHolder: boolean): void {
    if (isHolder === this.#isHolder) return;
    this.#isHolder = isHolder;
    if (Atomics.add(this.#words, HOLDERS, isHolder ? 1 : -1) === 1 && !isHolder) this.#announce();
  }

  /** Sleeps until there is an interval for this thread, no holder is left, or `ms` have passed. */
  take(ms: number): Interval | undefined {
    const words = this.#words, thread = this.#thread, state = STATES + thread;
    const deadline = performance.now() + ms;
    Atomics.store(words, state, WAITING);
    while (true) {
      const changes = Atomics.load(words, CHANGES), left = deadline - performance.now();
      if (Atomics.load(words, state) === FILLED) break;
      const isOver = left <= 0 || !this.hasHolders;
      if (isOver && Atomics.compareExchange(words, state, WAITING, BUSY) === WAITING) return;
      // A giver that dies between its two steps must not hold this thread: its group has failed.
      if (left < -ms) checkCancel();
      sleep(words, CHANGES, changes, isOver ? ms : left);
    }
    Atomics.store(words, state, BUSY);
    return [this.#bounds[2 * thread], this.#bounds[2 * thread + 1]];
  }

  /** Reserves up to `most` waiting threads, and gives how many. Each must then be given one. */
  reserve(most: number): number {
    const words = this.#words, reserved = this.#reserved;
    for (let state = STATES; state < words.length && reserved.length < most; state++) {
      if (Atomics.compareExchange(words, state, WAITING, RESERVED) !== WAITING) continue;
      reserved.push(state - STATES);
    }
    return reserved.length;
  }

  give([start, end]: Interval): void {
    const thread = this.#reserved.pop()!;
    this.#bounds[2 * thread] = start;
    this.#bounds[2 * thread + 1] = end;
    Atomics.store(this.#words, STATES + thread, FILLED);
    this.#announce();
  }

  #announce(): void {
    Atomics.add(this.#words, CHANGES, 1);
    Atomics.notify(this.#words, CHANGES);
  }
}
