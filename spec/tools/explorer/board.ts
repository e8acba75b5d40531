// The scheduler's state, in shared memory. One worker at a time holds the baton, and only that one
// runs or touches the board, so the scheduler needs no thread of its own: a hand-off happens only
// where the schedule switches.

import { Log } from "./log.ts";
import type { Departure } from "./schedule.ts";

export const MAX_THREADS = 16;
/** The baton of the worker that runs `setup` and `check`. */
export const HOST = MAX_THREADS;
/** Keeps a schedule's text short. A run that has made this many goes on in the usual order. */
const MAX_DEPARTURES = 64;
const MAX_WAITERS = 4096;
export const WAITER_WORDS = 6;

export const Ending = { NONE: 0, FAILED: 1, DEADLOCK: 2, HANG: 3 } as const;
export const Phase = { LOADING: 0, SETUP: 1, THREADS: 2, CHECK: 3 } as const;

/** The indices of `words`. A mask has a bit for each thread. */
export const Word = {
  /** Virtual time, in ms. */
  NOW: 0,
  ENDING: 1,
  /** The mask of threads that have not ended. */
  LIVE: 2,
  /** The mask of threads that can run. */
  RUNNABLE: 3,
  /** The mask of sleepers that may be chosen, by letting their time pass early. */
  ROUSABLE: 4,
  /** The mask of threads that have had a whole turn since time last moved. */
  HAD_TURN: 5,
  /** How often shared memory has changed. */
  CHANGES: 6,
  /** `CHANGES` when time last moved for busy threads, and how far it moved. */
  CHANGES_AT_TICK: 7,
  STRIDE: 8,
  /** Work that may belong to an endless loop. */
  WORK: 9,
  SWITCHES: 10,
  PREEMPTIONS: 11,
  LOWEST_PRIORITY: 12,
  DEPARTURES: 13,
  WAITERS: 14,
  /** 1 once a worker cannot be used again. */
  SPOILED: 15,
  /** For the watchdog: the `Phase`, who holds the baton, and a sign of life between steps. */
  PHASE: 16,
  HOLDER: 17,
  PULSE: 18,
} as const;

const WORDS = Object.keys(Word).length;
const [IDLE, GO, QUIT] = [0, 1, 2];

// Workers replace the members of `Atomics`.
const { compareExchange, notify, store, wait } = Atomics;

export interface BoardMemory {
  readonly batons: SharedArrayBuffer;
  readonly state: SharedArrayBuffer;
  readonly log: SharedArrayBuffer;
}

export class Board {
  readonly words: Float64Array;
  /** When each sleeping thread wakes by itself. */
  readonly deadlines: Float64Array;
  readonly priorities: Float64Array;
  readonly waiters: Float64Array;
  readonly log: Log;
  readonly #departures: Float64Array;
  readonly #batons: Int32Array;

  static memory(log = Log.memory()): BoardMemory {
    const words = WORDS + 2 * MAX_THREADS + 3 * MAX_DEPARTURES + WAITER_WORDS * MAX_WAITERS;
    const batons = new SharedArrayBuffer(4 * (HOST + 1));
    return { batons, state: new SharedArrayBuffer(8 * words), log };
  }

  constructor({ batons, state, log }: BoardMemory) {
    let used = 0;
    const take = (length: number) =>
      new Float64Array(state, 8 * ((used += length) - length), length);
    this.words = take(WORDS);
    this.deadlines = take(MAX_THREADS);
    this.priorities = take(MAX_THREADS);
    this.#departures = take(3 * MAX_DEPARTURES);
    this.waiters = take(WAITER_WORDS * MAX_WAITERS);
    this.#batons = new Int32Array(batons);
    this.log = new Log(log);
  }

  /** Prepares a run of `threads` threads that starts at the time `now`. */
  reset(threads: number, now: number, priorities: readonly number[] = []): void {
    this.words.fill(0, 0, Word.PHASE);
    this.words[Word.NOW] = now;
    this.words[Word.LIVE] = this.words[Word.RUNNABLE] = (1 << threads) - 1;
    this.deadlines.fill(Infinity);
    this.priorities.set(priorities);
    this.log.clear();
  }

  /** Records a departure, if there is room for one more. */
  tryDepart({ thread, at, to }: Departure): boolean {
    if (this.words[Word.DEPARTURES] === MAX_DEPARTURES) return false;
    this.#departures.set([thread, at, to], 3 * this.words[Word.DEPARTURES]++);
    return true;
  }

  /** The departures that the run has made. */
  departures(): Departure[] {
    return Array.from({ length: this.words[Word.DEPARTURES] }, (_, i) => {
      const [thread, at, to] = this.#departures.subarray(3 * i, 3 * i + 3);
      return { thread, at, to };
    });
  }

  passBaton(to: number): void {
    this.words[Word.HOLDER] = to;
    compareExchange(this.#batons, to, IDLE, GO);
    notify(this.#batons, to);
  }

  /** Blocks until `worker` gets the baton. It is false if the worker is dismissed instead. */
  takeBaton(worker: number): boolean {
    while (true) {
      const found = compareExchange(this.#batons, worker, GO, IDLE);
      if (found !== IDLE) return found === GO;
      wait(this.#batons, worker, IDLE);
    }
  }

  dismissAll(): void {
    for (let worker = 0; worker <= HOST; worker++) {
      store(this.#batons, worker, QUIT);
      notify(this.#batons, worker);
    }
  }
}

/** The threads of a mask, in ascending order. */
export function threadsOf(mask: number): number[] {
  const threads: number[] = [];
  for (; mask !== 0; mask &= mask - 1) threads.push(31 - Math.clz32(mask & -mask));
  return threads;
}
