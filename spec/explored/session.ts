// How contracts use the explorer: on workers that they share, and deeper as their cases go on.

import { fc } from "../deps.ts";
import { Explorer } from "../explorer/explorer.ts";
import type { Scenario } from "../explorer/protocol.ts";
import { DEFAULT_STEPS, type Rules } from "../explorer/schedule.ts";

/** It does not keep the process alive. */
let idle: Explorer | undefined;

/** Lends an explorer. A case that the runner has given up on may still have the last one. */
export async function withExplorer<R>(use: (explorer: Explorer) => Promise<R>): Promise<R> {
  const explorer = idle ?? new Explorer();
  idle = undefined;
  try {
    return await use(explorer);
  } finally {
    if (idle === undefined) idle = explorer;
    else explorer.close();
  }
}

export const RULES: Rules = { seed: 1, timeouts: "last", steps: DEFAULT_STEPS };

/** What every contract that explores has in common. */
export const EXPLORES = {
  origin: "Cloister",
  concurrent: true,
  startsThreads: true,
  when: (_: unknown, runtime: string) => runtime === "deno",
};

const FEWEST_SCHEDULES = 100;
const MOST_SCHEDULES = 1600;
/** The cases that get the fewest. Beyond them, as in a soak, the budget keeps doubling. */
const SHALLOW_CASES = 24;
const CASES_PER_DOUBLING = 6;

function budgetOf(index: number): number {
  const doublings = Math.max(Math.floor((index - SHALLOW_CASES) / CASES_PER_DOUBLING) + 1, 0);
  return Math.min(FEWEST_SCHEDULES * 2 ** doublings, MOST_SCHEDULES);
}

/** The property that each of `scenarios` passes its exploration. An undefined one is left out. */
export function explored<T>(
  cases: fc.Arbitrary<T>,
  scenarioOf: (value: T) => Promise<Scenario | undefined> | Scenario,
): fc.IRawProperty<unknown> {
  let budget = FEWEST_SCHEDULES;
  const property = fc.asyncProperty(fc.noBias(cases), async (value) => {
    const scenario = await scenarioOf(value);
    if (scenario === undefined) return;
    const { verdict, trace } = await withExplorer((each) =>
      each.searchWarm(scenario, RULES, budget)
    );
    if (verdict !== "ok") throw new Error(trace);
  });
  const { generate } = property;
  return Object.assign(property, {
    generate(random: fc.Random, index = 0) {
      budget = budgetOf(index);
      return generate.call(property, random, index);
    },
  }) as fc.IRawProperty<unknown>;
}
