// How contracts use the explorer: on workers that they share, and deeper as their cases go on.

import { fc } from "../../deps.ts";
import { Explorer } from "../explorer/explorer.ts";
import type { Scenario } from "../explorer/protocol.ts";
import { DEFAULT_STEPS, type Rules } from "../explorer/schedule.ts";

/** Nobody waits at a terminal for a contract, and a busy machine can hold a thread up for long. */
const PATIENCE_SECONDS = 60;

/** It does not keep the process alive. */
let idle: Explorer | undefined;

/** Lends an explorer. A case that the runner has given up on may still have the last one. */
export async function withExplorer<R>(use: (explorer: Explorer) => Promise<R>): Promise<R> {
  const explorer = idle ?? new Explorer(PATIENCE_SECONDS);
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
  // A deep search is slow on a busy machine, and the explorer reports hangs itself.
  hangMs: 300_000,
  when: (_: unknown, runtime: string) => runtime === "deno",
};

const USUAL_SCHEDULES = 100;
/** The cases that get the usual budget. Later ones, as in a soak, take these in turns. */
const SHALLOW_CASES = 12;
const DEEP_SCHEDULES = [1600, 200, 400, 100];

function budgetOf(index: number): number {
  if (index < SHALLOW_CASES) return USUAL_SCHEDULES;
  return DEEP_SCHEDULES[(index - SHALLOW_CASES) % DEEP_SCHEDULES.length];
}

function replayUrlOf(scenario: Scenario): string {
  const url = new URL("replay.ts", import.meta.url);
  url.searchParams.set("scenario", JSON.stringify(scenario));
  return url.href;
}

/** The property that the scenario of each case passes its exploration. It must be fit for JSON. */
export function explored<T>(
  cases: fc.Arbitrary<T>,
  scenarioOf: (value: T) => Promise<Scenario> | Scenario,
): fc.IRawProperty<unknown> {
  let budget = USUAL_SCHEDULES;
  const property = fc.asyncProperty(fc.noBias(cases), async (value) => {
    const scenario = await scenarioOf(value);
    const url = replayUrlOf(scenario);
    const { verdict, trace, schedule, replays } = await withExplorer((each) =>
      each.searchWarm(scenario, RULES, budget, url)
    );
    if (verdict === "ok") return;
    const advice = replays
      ? `This run again: await explore("${url}", { replay: "${schedule}" })`
      : "New workers have not repeated this run: it may need what earlier runs left in a module.";
    throw new Error(`${trace}\n\n${advice}`);
  });
  const { generate } = property;
  return Object.assign(property, {
    generate(random: fc.Random, index = 0) {
      budget = budgetOf(index);
      return generate.call(property, random, index);
    },
  }) as fc.IRawProperty<unknown>;
}
