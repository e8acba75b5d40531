// Runs every contract again and again, with fresh seeds and more cases, until the time is up.

import { parseArgs } from "node:util";
import { applies } from "../../spec/runner/contract.ts";
import { runContract } from "../../spec/runner/run.ts";
import { failureOf, loadPairs, type Pair, runScript, setUp } from "./catalog.ts";

const USAGE = "Usage: deno task soak [--minutes 15] [--effort 2] [--filter TEXT]";
const PROGRESS_MS = 30_000;

function positive(name: string, text: string): number {
  if (Number(text) > 0 && Number(text) < Infinity) return Number(text);
  throw new RangeError(`--${name} must be a positive number, received "${text}"`);
}

function freshSeed(): number {
  return crypto.getRandomValues(new Uint32Array(1))[0] >>> 1;
}

/** Each round has its own order, so that a short soak samples every suite. */
function* rounds(pairs: readonly Pair[], retired: ReadonlySet<Pair>): Generator<Pair> {
  while (retired.size < pairs.length) {
    const live = pairs.filter((pair) => !retired.has(pair));
    const drawn = live.map((pair) => ({ pair, place: Math.random() }));
    for (const { pair } of drawn.sort((a, b) => a.place - b.place)) yield pair;
  }
}

await runScript(USAGE, async () => {
  const { values } = parseArgs({
    args: Deno.args,
    options: {
      minutes: { type: "string", default: "15" },
      effort: { type: "string", default: "2" },
      filter: { type: "string" },
    },
  });
  const duration = 60_000 * positive("minutes", values.minutes);
  const effort = positive("effort", values.effort);
  const applicable = (await loadPairs(values.filter))
    .filter(({ contract, subject }) => applies(contract, subject));
  const pairs = applicable.filter(({ plan }) => !plan.ignore);
  for (const plan of new Set(applicable.map(({ plan }) => plan))) {
    if (plan.ignore) console.error(`Skipping ${plan.title}, which cannot run here`);
  }
  if (pairs.length === 0) throw new RangeError("No contract that applies can run here");

  await using _resources = await setUp(pairs);
  const start = performance.now();
  const tried = new Set<Pair>();
  const failed = new Set<Pair>();
  let runs = 0;
  let cases = 0;
  const progress = () =>
    `${Math.round((performance.now() - start) / 1000)} s: ${cases} cases in ${runs} runs of ` +
    `${tried.size} of ${pairs.length} tests, ${failed.size} failed`;
  const timer = setInterval(() => console.error(progress()), PROGRESS_MS);

  for (const pair of rounds(pairs, failed)) {
    const result = await runContract(pair.contract, pair.subject, { seed: freshSeed(), effort });
    runs++;
    cases += result.cases;
    if (result.status !== "ignored") tried.add(pair);
    if (result.status === "fail") {
      failed.add(pair);
      console.log(`FAILED ${failureOf(pair, result)}`);
    }
    if (performance.now() - start >= duration) break;
  }
  clearInterval(timer);
  console.log(progress());
  return failed.size === 0;
});
