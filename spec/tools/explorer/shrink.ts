// Cuts a failure down to the fewest switches.

import type { Run } from "./crew.ts";
import type { Departure } from "./schedule.ts";
import { Divergence, type Findings, type Runner, search, type SearchSettings } from "./search.ts";

/** Shrinking stops once its runs have taken this many steps in all. */
const MOST_STEPS = 1_500_000;
/** What a run costs beside its steps. */
const STEPS_PER_RUN = 1000;
const SEARCH_BUDGET = 1000;

class OutOfSteps extends Error {}

function isSimpler(a: Run, b: Run): boolean {
  // A hang switches for as long as it is let run.
  const switches = a.verdict === "hang" ? 0 : a.switches - b.switches;
  return (a.preemptions - b.preemptions || switches || a.departures.length - b.departures.length) <
    0;
}

/** Each way to leave out one departure or two, or to go straight to where two in a row lead. */
function* simplifications(departures: readonly Departure[]): Generator<Departure[]> {
  for (let kept = 0; kept < departures.length - 1; kept++) yield departures.slice(0, kept);
  for (const i of departures.keys()) yield departures.toSpliced(i, 1);
  for (let i = 0; i + 1 < departures.length; i++) {
    yield departures.toSpliced(i, 2);
    yield departures.toSpliced(i, 2, { ...departures[i], to: departures[i + 1].to });
  }
}

/** The simplest run that can be found with the verdict of `failure`. */
export async function shrink(
  run: Runner,
  { failure, covered }: Required<Findings>,
  settings: SearchSettings,
): Promise<Run> {
  let best = failure;
  let stepsLeft = MOST_STEPS;
  const attempt: Runner = async (plan) => {
    if (stepsLeft < 0) throw new OutOfSteps();
    const result = await run(plan);
    stepsLeft -= STEPS_PER_RUN + Math.max(result.log.count, result.work);
    if (result.stalled) throw new OutOfSteps();
    if (result.verdict === best.verdict && isSimpler(result, best)) best = result;
    return result;
  };

  async function simplify(): Promise<void> {
    const before = best;
    for (const departures of simplifications(before.departures)) {
      await attempt({ departures });
      if (best !== before) return simplify();
    }
  }

  try {
    await simplify();
    // A failure with fewer preemptions may lie elsewhere, in a level that was only sampled.
    const bound = best.preemptions - 1;
    if (bound > covered) {
      await search(attempt, { ...settings, budget: SEARCH_BUDGET, bound });
      await simplify();
    }
  } catch (error) {
    if (!(error instanceof OutOfSteps || error instanceof Divergence)) throw error;
  }
  return best;
}
