// Runs every contract against every implementation, and prints a table of the results.

import { parseArgs } from "node:util";
import { DEFAULT_SEED, runContract } from "../../spec/runner/run.ts";
import { applies } from "../../spec/runner/contract.ts";
import { failureOf, loadPairs, type Pair, runScript, setUp } from "./catalog.ts";
import { type Row, toMarkdown, toText } from "./report_tables.ts";

const USAGE = "Usage: deno task report [--filter TEXT] [--markdown FILE] [--json FILE]";

async function run(pair: Pair): Promise<Row> {
  const { plan, contract, subject } = pair;
  const { id, statement, origin } = contract;
  const row = { suite: plan.title, implementation: subject.name, id, statement, origin };
  if (plan.ignore && applies(contract, subject)) return { ...row, status: "ignored", cases: 0 };
  const result = await runContract(contract, subject);
  const { status, cases } = result;
  return { ...row, status, cases, ...status === "fail" && { failure: failureOf(pair, result) } };
}

await runScript(USAGE, async () => {
  const text = { type: "string" } as const;
  const { values } = parseArgs({
    args: Deno.args,
    options: { filter: text, markdown: text, json: text },
  });
  const pairs = await loadPairs(values.filter);
  // A path that cannot be written is better found now than after the run.
  for (const file of [values.markdown, values.json]) {
    if (file !== undefined) await Deno.writeTextFile(file, "", { append: true });
  }

  await using _resources = await setUp(pairs);
  const rows: Row[] = [];
  for (const [title, ofPlan] of Map.groupBy(pairs, ({ plan }) => plan.title)) {
    console.error(`Running ${title}`);
    for (const pair of ofPlan) rows.push(await run(pair));
  }

  console.log(toText(rows));
  if (values.markdown !== undefined) await Deno.writeTextFile(values.markdown, toMarkdown(rows));
  if (values.json !== undefined) {
    const report = { deno: Deno.version.deno, seed: DEFAULT_SEED, results: rows };
    await Deno.writeTextFile(values.json, `${JSON.stringify(report, null, 2)}\n`);
  }
  return rows.every(({ status }) => status !== "fail");
});
