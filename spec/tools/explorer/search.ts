// Looks for a run that fails: exhaustively as far as the budget allows, and then at random.

import { BoundedSearch, type Branch } from "./bounded.ts";
import { Contention } from "./contention.ts";
import type { Run } from "./crew.ts";
import { draw, Pct } from "./pct.ts";
import { seededRandom } from "./random.ts";
import type { Plan } from "./schedule.ts";

/** PCT looks at the steps of one of its runs in this many. */
const STUDY_EVERY = 4;

export type Runner = (plan: Plan) => Promise<Run>;

/** The same plan gave two different runs. */
export class Divergence extends Error {}

export interface SearchSettings {
  readonly threads: number;
  readonly budget: number;
  readonly seed: number;
  /**
   * Which runs must repeat an earlier one as far as they follow it: all, only the second run of the
   * usual order, or none. Where another does not, its level cannot be claimed as covered.
   */
  readonly mustRepeat: "all" | "first" | "none";
  /** It stops once it has covered this many preemptions. */
  readonly bound?: number;
}

export interface Findings {
  readonly schedules: number;
  /** Every schedule with at most this many preemptions passed. */
  readonly covered: number;
  readonly failure?: Run;
}

export async function search(run: Runner, settings: SearchSettings): Promise<Findings> {
  const { threads, budget, seed, mustRepeat, bound = Infinity } = settings;
  const random = seededRandom(seed, -1);
  const contention = new Contention();
  const bounded = new BoundedSearch(contention, budget);
  const pct = new Pct(contention, threads, random);
  let randomRuns = 0;

  /** A level that does not fit the budget is sampled, in turns with PCT. */
  function nextBranch(frontier: Branch[], left: number): Branch | undefined {
    const fits = frontier.length <= left;
    if (frontier.length === 0 || (!fits && bound === Infinity && left % 2 === 0)) return undefined;
    const index = draw(frontier, (branch) => branch.choice?.weight ?? 1, random);
    const branch = frontier[index];
    frontier[index] = frontier.at(-1)!;
    frontier.pop();
    return branch;
  }

  for (let schedules = 0;; schedules++) {
    const frontier = bounded.frontier();
    const { covered } = bounded;
    if (schedules === budget || covered >= bound) return { schedules, covered };
    const branch = nextBranch(frontier, budget - schedules);
    const result = await run(branch ? { departures: branch.departures } : pct.plan());
    if (result.verdict !== "ok") return { schedules: schedules + 1, covered, failure: result };

    const { log } = result;
    const strayed = branch?.choice && log.hashAt(branch.choice.index) !== branch.choice.hash;
    if (strayed && mustRepeat === "all") throw new Divergence();
    const studies = branch ? branch.preemptions === 0 : randomRuns++ % STUDY_EVERY === 0;
    if (branch || studies) contention.learn(log);
    if (strayed) bounded.lose(branch.preemptions);
    else if (branch) bounded.grow(branch, result);
    if (studies) pct.study(log);
    // What a module keeps from its first run may change all the later ones alike.
    if (schedules === 0 && mustRepeat !== "none") {
      const { hash, verdict } = await run({ departures: [] });
      if (hash !== result.hash || verdict !== "ok") throw new Divergence();
    }
  }
}
