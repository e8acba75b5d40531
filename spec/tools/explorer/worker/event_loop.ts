// A thread's timers and asynchronous waits, in virtual time.

import type { Waiters } from "./waiters.ts";

export interface Timer {
  readonly id: number;
  due: number;
  /** For an interval, the time between its calls. */
  readonly period?: number;
  /** Whether the thread lasts until it has fired. */
  keepsAlive: boolean;
  readonly fire: () => void;
}

interface AsyncWait {
  readonly ticket: number;
  readonly deadline: number;
  readonly resolve: (result: "ok" | "timed-out") => void;
}

export class EventLoop {
  readonly timers = new Map<number, Timer>();
  readonly waits = new Set<AsyncWait>();
  readonly #waiters: Waiters;

  constructor(waiters: Waiters) {
    this.#waiters = waiters;
  }

  get isEmpty(): boolean {
    return this.timers.size + this.waits.size === 0;
  }

  get keepsAlive(): boolean {
    return this.timers.values().some((timer) => timer.keepsAlive);
  }

  /** When there will be something to do, if no other thread acts. */
  get deadline(): number {
    let earliest = Infinity;
    for (const { due } of this.timers.values()) earliest = Math.min(earliest, due);
    for (const { deadline } of this.waits) earliest = Math.min(earliest, deadline);
    return earliest;
  }

  /** Runs one task that is due at `now`, and says whether there was one. */
  runNext(now: number): boolean {
    for (const wait of this.waits) {
      const result = this.#waiters.settle(wait.ticket);
      if (result === undefined) continue;
      this.waits.delete(wait);
      wait.resolve(result);
      return true;
    }
    let next: Timer | undefined;
    for (const timer of this.timers.values()) if (timer.due < (next?.due ?? Infinity)) next = timer;
    if (next === undefined || next.due > now) return false;
    if (next.period === undefined) this.timers.delete(next.id);
    else next.due = now + next.period;
    next.fire();
    return true;
  }

  close(): void {
    for (const { ticket } of this.waits) this.#waiters.leave(ticket);
    this.waits.clear();
  }
}
