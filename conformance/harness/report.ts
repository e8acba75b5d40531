// Runs every contract against every implementation, and a sample of those pairs on each other
// runtime, and prints a table of the results.

import { parseArgs } from "node:util";
import { DEFAULT_SEED } from "../../spec/tools/runner/run.ts";
import { applies } from "../../spec/tools/runner/contract.ts";
import type { Runtime } from "../runtimes/tools.ts";
import { failureOf, loadPairs, type Pair, runScript } from "./catalog.ts";
import { HOME, type Row, toMarkdown, toText } from "./report_tables.ts";
import { chooseRuntimes, LOW_EFFORT, sampleFor, Trials } from "./trials.ts";

const USAGE =
  "Usage: deno task report [--filter TEXT] [--runtimes deno,node22,...] [--markdown FILE] [--json FILE]";

async function run(trials: Trials, pair: Pair, runtime?: Runtime): Promise<Row> {
  const { plan, contract, subject } = pair;
  const { id, statement, origin } = contract;
  const where = { suite: plan.title, implementation: subject.name, runtime: runtime?.name ?? HOME };
  const row = { ...where, id, statement, origin };
  const cannot = plan.ignore || (runtime !== undefined && runtime.path === undefined);
  if (cannot && applies(contract, subject, runtime)) {
    return { ...row, status: "ignored", cases: 0 };
  }
  const result = await trials.run(pair, { effort: runtime ? LOW_EFFORT : 1 }, runtime);
  const { status, cases } = result;
  const failure = status === "fail" && { failure: failureOf(pair, result, runtime) };
  return { ...row, status, cases, ...failure };
}

await runScript(USAGE, async () => {
  const text = { type: "string" } as const;
  const { values } = parseArgs({
    args: Deno.args,
    options: { filter: text, runtimes: text, markdown: text, json: text },
  });
  const { onDeno, others } = chooseRuntimes(values.runtimes);
  const pairs = await loadPairs(values.filter);
  // A path that cannot be written is better found now than after the run.
  for (const file of [values.markdown, values.json]) {
    if (file !== undefined) await Deno.writeTextFile(file, "", { append: true });
  }

  await using trials = new Trials(pairs);
  const rows: Row[] = [];
  for (const [title, ofPlan] of Map.groupBy(onDeno ? pairs : [], ({ plan }) => plan.title)) {
    console.error(`Running ${title}`);
    for (const pair of ofPlan) rows.push(await run(trials, pair));
  }
  for (const runtime of others) {
    if (runtime.path !== undefined) console.error(`Running on ${runtime.name}`);
    for (const pair of sampleFor(runtime, pairs, DEFAULT_SEED)) {
      rows.push(await run(trials, pair, runtime));
    }
  }

  console.log(toText(rows));
  if (values.markdown !== undefined) await Deno.writeTextFile(values.markdown, toMarkdown(rows));
  if (values.json !== undefined) {
    const report = { deno: Deno.version.deno, seed: DEFAULT_SEED, results: rows };
    await Deno.writeTextFile(values.json, `${JSON.stringify(report, null, 2)}\n`);
  }
  return rows.every(({ status }) => status !== "fail");
});
