// Waiting for a change in a shared collection, by blocking or by promise.
//
// A condition is one int: bit 0 is ARMED, and the rest counts signals. A waiter arms it, makes its
// attempt under the lock, and sleeps only if the int is still what it armed. A change that the
// attempt missed is made under the lock later, so its maker sees ARMED. A signal wakes every
// thread, so one that times out, aborts or dies cannot swallow another's wake-up.

import { unwatchAbort, watchAbort } from "../internal/abort.ts";
import { checkAsyncWaits } from "./async_waits.ts";
import { runPolls } from "./while_blocked.ts";
import { deathListeners, timeToDeathCheck } from "./deaths.ts";
import { type Lock, STUCK } from "./lock.ts";
import { pause, sleep } from "./pause.ts";
import { beginWait, checkCancel, endWait, parkingTime } from "./supervision.ts";

const ARMED = 1;
/** A busy peer answers within microseconds, which is far less than parking costs. */
const SPINS = 3;
/** Long enough for the peer to get many elements ahead, rather than meet us at every one. */
const PAUSES_PER_SPIN = 512;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Does the operation and returns its result, or returns undefined if it has to wait. */
export type Attempt<R> = () => R | undefined;

interface Waiter {
  readonly attempt: Attempt<unknown>;
  resolve(result: unknown): void;
  reject(reason: unknown): void;
}

export class Condition {
  readonly #header: Int32Array;
  readonly #index: number;
  readonly #lock: Lock;
  /** This thread's promises, served oldest first through a single `Atomics.waitAsync`. */
  readonly #waiters = new Set<Waiter>();
  /** Those whose time is up. They give up once the collection has been seen to need a wait. */
  readonly #overdue = new Set<Waiter>();
  #listening = false;
  /** Keeps the event loop alive, as `Atomics.waitAsync` does not, and looks for stops and deaths. */
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(header: Int32Array, index: number, lock: Lock) {
    this.#header = header;
    this.#index = index;
    this.#lock = lock;
  }

  /** Wakes all waiters. Needs the lock. */
  signal(): void {
    if ((this.#header[this.#index] & ARMED) === 0) return;
    Atomics.add(this.#header, this.#index, 1);
    Atomics.notify(this.#header, this.#index);
  }

  /** `signal`, after a thread that may have died halfway through one. Needs the lock. */
  signalAgain(): void {
    this.#arm();
    this.signal();
  }

  /** Blocks until `attempt` gives a result. Returns undefined after `timeout` ms. */
  waitSync<R>(attempt: Attempt<R>, timeout: number): R | undefined {
    if (timeout === 0) return attempt();
    for (let spin = 0; spin < SPINS; spin++) {
      pause(PAUSES_PER_SPIN);
      const result = attempt();
      if (result !== undefined) return result;
    }
    const deadline = performance.now() + timeout;
    beginWait();
    try {
      while (true) {
        checkCancel();
        const ticket = this.#arm();
        const result = attempt();
        const remaining = deadline - performance.now();
        if (result !== undefined || remaining <= 0) return result;
        const ms = Math.min(parkingTime(remaining), runPolls());
        sleep(this.#header, this.#index, ticket, timeToDeathCheck(ms));
      }
    } finally {
      endWait();
    }
  }

  /** Resolves with the first result of `attempt`, or with undefined after `timeout` ms. */
  wait<R>(attempt: Attempt<R>, timeout: number, signal?: AbortSignal): Promise<R | undefined> {
    signal?.throwIfAborted();
    if (this.#waiters.size === 0 || timeout === 0) {
      const result = this.#lock.unlessStuck(attempt);
      if (result !== STUCK && (result !== undefined || timeout === 0)) {
        return Promise.resolve(result);
      }
    }
    checkCancel();
    checkAsyncWaits("wait");
    return new Promise((resolve, reject) => {
      const leave = () => {
        cancelTimer();
        unwatchAbort(signal, abort);
        this.#remove(waiter);
      };
      const waiter: Waiter = {
        attempt,
        resolve(result) {
          leave();
          resolve(result as R | undefined);
        },
        reject(reason) {
          leave();
          reject(reason);
        },
      };
      const abort = () => waiter.reject(signal?.reason);
      const cancelTimer = startTimer(timeout, () => {
        // The thread may have been too busy to hear a signal that came in time.
        this.#overdue.add(waiter);
        this.#serve();
      });
      watchAbort(signal, abort);
      if (this.#waiters.add(waiter).size === 1) {
        beginWait();
        deathListeners.add(this.#poll);
        this.#poll();
      } else this.#serve();
    });
  }

  #arm(): number {
    return Atomics.or(this.#header, this.#index, ARMED) | ARMED;
  }

  readonly #poll = (): void => {
    if (this.#waiters.size === 0) return;
    this.#pollIn(timeToDeathCheck(parkingTime(LONGEST_TIMER_MS)));
    this.#serve();
  };

  #pollIn(ms: number): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(this.#poll, ms);
  }

  /** Settles waiters until one has to wait, and then listens for the next signal. */
  #serve(): void {
    for (const waiter of this.#waiters) {
      try {
        const result = this.#attemptOrListen(waiter);
        if (result === STUCK) return this.#pollIn(0);
        if (result === undefined) return this.#overdue.forEach((late) => late.resolve(undefined));
        waiter.resolve(result);
      } catch (error) {
        waiter.reject(error);
      }
    }
  }

  #attemptOrListen(waiter: Waiter): unknown {
    while (true) {
      checkCancel();
      const ticket = this.#arm();
      const result = this.#lock.unlessStuck(waiter.attempt);
      if (result !== undefined || this.#listening) return result;
      const { async, value } = Atomics.waitAsync(this.#header, this.#index, ticket);
      // Signalled since the attempt: make another.
      if (!async) continue;
      this.#listening = true;
      value.then(() => {
        this.#listening = false;
        this.#serve();
      });
      return undefined;
    }
  }

  #remove(waiter: Waiter): void {
    this.#overdue.delete(waiter);
    if (!this.#waiters.delete(waiter) || this.#waiters.size > 0) return;
    clearTimeout(this.#timer);
    deathListeners.delete(this.#poll);
    endWait();
    // A pending `waitAsync` cannot be cancelled, and would keep the collection's memory alive.
    if (this.#listening) Atomics.notify(this.#header, this.#index);
  }
}

/** `setTimeout` for any length of time, and never early. Returns the way to cancel it. */
function startTimer(ms: number, expire: () => void): () => void {
  if (ms === Infinity) return () => {};
  const deadline = performance.now() + ms;
  const tick = () => {
    const remaining = deadline - performance.now();
    if (remaining <= 0) expire();
    else timer = setTimeout(tick, Math.min(remaining, LONGEST_TIMER_MS));
  };
  let timer = setTimeout(tick, Math.min(ms, LONGEST_TIMER_MS));
  return () => clearTimeout(timer);
}
