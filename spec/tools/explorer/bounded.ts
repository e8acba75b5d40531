// Every schedule without a preemption, then every one with one, and so on, as CHESS does. Each
// branch follows an earlier run up to one of its choices, and there takes another thread.

import { threadsOf } from "./board.ts";
import { type Choice, choicesOf, type Contention } from "./contention.ts";
import type { Run } from "./crew.ts";
import { firstInterruption, prolongings } from "./interruption.ts";
import { Cause } from "./log.ts";
import type { Departure } from "./schedule.ts";

/** Choices that are kept in case they turn out to matter. */
const MOST_DORMANT = 500_000;
/** A level with this many times more branches than can be run takes no more. */
const SURPLUS = 8;
/** By then a thread's turn is as long as it can be. */
const MOST_PROLONGINGS = 3;

interface Origin {
  readonly departures: readonly Departure[];
  readonly preemptions: number;
}

export interface Branch extends Origin {
  /** Where it leaves the earlier run. */
  readonly choice?: Choice;
}

export class BoundedSearch {
  /** Every schedule with at most this many preemptions has been run. */
  covered = -1;
  /** The branches that have yet to run, by their number of preemptions. */
  readonly #levels: Branch[][] = [[{ departures: [], preemptions: 0 }]];
  readonly #contention: Contention;
  readonly #capacity: number;
  #dormant: [Origin, Choice][] = [];
  #versionSeen = 0;
  /** Branches with this many preemptions or more have been dropped. */
  #lost = Infinity;

  /** At most `budget` branches will be run. */
  constructor(contention: Contention, budget: number) {
    this.#contention = contention;
    this.#capacity = SURPLUS * budget;
  }

  /** The lowest level that is not complete, if any of it is left. Take branches out to run them. */
  frontier(): Branch[] {
    while (true) {
      const level = this.covered + 1;
      if (!this.#levels[level]?.length) this.#wakeDormant();
      // A new conflict may have reopened an earlier level.
      const open = this.#levels.find((branches) => branches?.length > 0);
      if (open === undefined) this.covered = this.#lost - 1;
      if (open === undefined || open[0].preemptions <= level || level >= this.#lost) {
        return open ?? [];
      }
      this.covered = level;
    }
  }

  /** Takes in the run of `branch`, which the contention has learnt. */
  grow(branch: Branch, { log }: Run): void {
    if (log.count > log.length) this.lose(branch.preemptions);
    const after = branch.choice?.index ?? -1;
    const preempts = branch.preemptions + 1 < this.#lost;
    const interruption = firstInterruption(log, after, branch.departures, this.#contention);
    // Beyond a step that no other thread can notice, the prolonged run stands in for this one.
    const isReplaced = interruption !== undefined && this.#prolong(branch, interruption) &&
      !this.#contention.isContended(interruption);
    for (const choice of choicesOf(log)) {
      if (isReplaced && choice.index >= interruption.index) break;
      if (choice.index <= after || !(preempts || choice.cause === Cause.STOPPED)) continue;
      this.#consider(branch, choice);
    }
  }

  /** Notes that a schedule with this many preemptions will not be run. */
  lose(preemptions: number): void {
    this.#lost = Math.min(this.#lost, preemptions);
  }

  /** Adds the branch in which the thread goes on at `choice`, and says whether it could. */
  #prolong({ departures, preemptions }: Origin, choice: Choice): boolean {
    const { thread, at } = choice;
    if (prolongings(departures, thread) === MOST_PROLONGINGS) {
      this.lose(preemptions);
      return false;
    }
    departures = [...departures, { thread, at, to: thread }];
    this.#levels[preemptions].push({ departures, preemptions, choice });
    return true;
  }

  #consider(origin: Origin, choice: Choice): void {
    const { thread, at, cause, others } = choice;
    const preemptions = origin.preemptions + Number(cause !== Cause.STOPPED);
    const level = this.#levels[preemptions] ??= [];
    const matters = this.#contention.matters(choice);
    if (matters ? level.length > this.#capacity : this.#dormant.length > MOST_DORMANT) {
      this.lose(preemptions);
    } else if (!matters) {
      this.#dormant.push([origin, choice]);
    } else {
      for (const to of threadsOf(others)) {
        level.push({ departures: [...origin.departures, { thread, at, to }], preemptions, choice });
      }
    }
  }

  #wakeDormant(): void {
    if (this.#versionSeen === this.#contention.version) return;
    this.#versionSeen = this.#contention.version;
    const dormant = this.#dormant;
    this.#dormant = [];
    for (const [origin, choice] of dormant) this.#consider(origin, choice);
  }
}
