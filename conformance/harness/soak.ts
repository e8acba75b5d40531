// Runs every contract again and again, on every runtime, with fresh seeds and more cases, until the
// time is up.

import { parseArgs } from "node:util";
import { applies } from "../../spec/tools/runner/contract.ts";
import type { Runtime } from "../runtimes/tools.ts";
import { failureOf, loadPairs, nameOf, type Pair, runScript } from "./catalog.ts";
import { chooseRuntimes, sampleFor, Trials } from "./trials.ts";

const USAGE =
  "Usage: deno task soak [--minutes 15] [--effort 2] [--filter TEXT] [--runtimes deno,firefox,...]";
const PROGRESS_MS = 30_000;

function positive(name: string, text: string): number {
  if (Number(text) > 0 && Number(text) < Infinity) return Number(text);
  throw new RangeError(`--${name} must be a positive number, received "${text}"`);
}

function freshSeed(): number {
  return crypto.getRandomValues(new Uint32Array(1))[0] >>> 1;
}

/** With no runtime, it is on Deno. */
type Trial = [pair: Pair, runtime?: Runtime];

/** Each round has its own order, so that a short soak samples every suite. */
function* rounds(draw: () => Trial[], retired: ReadonlySet<string>): Generator<Trial> {
  while (true) {
    const live = draw().filter((trial) => !retired.has(nameOf(...trial)));
    if (live.length === 0) return;
    const drawn = live.map((trial) => ({ trial, place: Math.random() }));
    for (const { trial } of drawn.sort((a, b) => a.place - b.place)) yield trial;
  }
}

await runScript(USAGE, async () => {
  const { values } = parseArgs({
    args: Deno.args,
    options: {
      minutes: { type: "string", default: "15" },
      effort: { type: "string", default: "2" },
      filter: { type: "string" },
      runtimes: { type: "string" },
    },
  });
  const duration = 60_000 * positive("minutes", values.minutes);
  const effort = positive("effort", values.effort);
  const { onDeno, others } = chooseRuntimes(values.runtimes);
  const found = await loadPairs(values.filter);
  for (const plan of new Set(found.map(({ plan }) => plan))) {
    if (plan.ignore) console.error(`Skipping ${plan.title}, which cannot run here`);
  }
  const pairs = found.filter(({ plan }) => !plan.ignore);
  const here = pairs.filter(({ contract, subject }) => onDeno && applies(contract, subject));
  const draw = (): Trial[] => [
    ...here.map((pair): Trial => [pair]),
    ...others.filter(({ path }) => path !== undefined).flatMap((runtime) =>
      sampleFor(runtime, pairs, freshSeed()).map((pair): Trial => [pair, runtime])
    ),
  ];
  const total = draw().length;
  if (total === 0) throw new RangeError("No contract that applies can run here");

  await using trials = new Trials(pairs);
  const start = performance.now();
  const tried = new Set<string>();
  const failed = new Set<string>();
  let runs = 0;
  let cases = 0;
  const progress = () =>
    `${Math.round((performance.now() - start) / 1000)} s: ${cases} cases in ${runs} runs of ` +
    `${tried.size} of ${total} tests, ${failed.size} failed`;
  const timer = setInterval(() => console.error(progress()), PROGRESS_MS);

  for (const [pair, runtime] of rounds(draw, failed)) {
    const options = { seed: freshSeed(), effort: effort * (pair.plan.soakEffort ?? 1) };
    const result = await trials.run(pair, options, runtime);
    runs++;
    cases += result.cases;
    // On another runtime, a contract counts once, whichever subject its turn falls to.
    const subject = runtime ? { ...pair.subject, name: pair.plan.title } : pair.subject;
    if (result.status !== "ignored") tried.add(nameOf({ ...pair, subject }, runtime));
    if (result.status === "fail") {
      failed.add(nameOf(pair, runtime));
      console.log(`FAILED ${failureOf(pair, result, runtime)}`);
    }
    if (performance.now() - start >= duration) break;
  }
  clearInterval(timer);
  console.log(progress());
  return failed.size === 0;
});
