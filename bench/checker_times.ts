// Prints how long checkLinearizable takes on long histories: `deno run bench/checker_times.ts`.
// The spread between histories matters more than the mean, so this is not a `Deno.bench`.

import { fc } from "../spec/deps.ts";
import { checkLinearizable } from "../spec/tools/checker/mod.ts";
import { longHistories, MACHINES, spoilt } from "../spec/checker_tool/simulation.ts";

const HISTORIES = 20;
const TIMEOUT_MS = 1000;

function timesOf(name: string, useHints: boolean, legal: boolean): string {
  const machine = MACHINES[name];
  const model = useHints ? machine.model : { ...machine.model, hints: undefined };
  const runs = fc.sample(longHistories(machine), { seed: 1, numRuns: HISTORIES }).map((history) => {
    const judged = legal ? history : spoilt(history);
    const start = performance.now();
    const { verdict } = checkLinearizable(model, judged, { timeout: TIMEOUT_MS });
    return { verdict, ms: performance.now() - start };
  }).sort((a, b) => a.ms - b.ms);
  const decided = runs.filter(({ verdict }) => verdict !== "unknown").length;
  return `median ${runs[HISTORIES / 2].ms.toFixed(0)} ms, ${decided} of ${HISTORIES} decided`;
}

const useHints = !Deno.args.includes("--no-hints");
const names = Deno.args.filter((arg) => arg in MACHINES);
for (const name of names.length > 0 ? names : ["queue", "deque", "list", "map"]) {
  for (const legal of [true, false]) {
    console.log(`${name}, ${legal ? "legal" : "illegal"}: ${timesOf(name, useHints, legal)}`);
  }
}
