// Random schedules, by probabilistic concurrency testing (Burckhardt and others, 2010): threads get
// random priorities, and at a few random steps the running one falls to the lowest.

import { type Choice, choicesOf, type Contention } from "./contention.ts";
import { Cause, type Log } from "./log.ts";
import type { Plan } from "./schedule.ts";

/** After each drop, the chance of one more. */
const DEEPER = 0.6;
const TRIES = 200;

/** The index of one of `items`, which is likelier the greater its weight, of at most 1. */
export function draw<T>(items: readonly T[], weight: (item: T) => number, random: () => number) {
  for (let tries = 0;; tries++) {
    const index = Math.floor(random() * items.length);
    if (tries === TRIES || random() < weight(items[index])) return index;
  }
}

export class Pct {
  readonly #contention: Contention;
  readonly #random: () => number;
  /** For each thread, the steps of a recent run at which it could drop. */
  readonly #steps: Choice[][];

  constructor(contention: Contention, threads: number, random: () => number) {
    this.#contention = contention;
    this.#random = random;
    this.#steps = Array.from({ length: threads }, () => []);
  }

  /** Takes its steps from this run. */
  study(log: Log): void {
    const steps = choicesOf(log)
      .filter((choice) => choice.cause === Cause.ACCESS && this.#contention.matters(choice));
    for (const [thread, own] of Map.groupBy(steps, (step) => step.thread)) {
      this.#steps[thread] = own;
    }
  }

  /** It draws a thread first, so that a short one is stopped as often as a long one. */
  plan(): Plan {
    const random = this.#random;
    const stoppable = this.#steps.filter((steps) => steps.length > 0);
    const drops: { thread: number; at: number }[] = [];
    while (stoppable.length > 0 && (drops.length === 0 || random() < DEEPER)) {
      const steps = stoppable[Math.floor(random() * stoppable.length)];
      const { thread, at } = steps[draw(steps, (step) => step.weight, random)];
      drops.push({ thread, at });
    }
    // A drop changes nothing once the other threads have ended, so those that drop often go first.
    const lead = random() < 0.5 ? 0 : 1;
    const priorities = this.#steps.map((_, thread) =>
      1 + random() + lead * Number(drops.some((drop) => drop.thread === thread))
    );
    return { departures: [], priorities, drops };
  }
}
