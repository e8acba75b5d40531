/**
 * Times whole programs beside the best plain loop, and beside piscina chunked by hand.
 *
 *     deno run -A bench/programs/run.ts [--json] [--samples N] [NAME...]
 *
 * on_node.ts runs this on Node, so the programs use only types that Node can strip.
 */

import process from "node:process";
import { parseArgs } from "node:util";
import { here, parallel, range, startLocales } from "@cloister/cloister";
import { PROGRAMS } from "./all.ts";
import { measure, summary } from "./measure.ts";
import { loadPeer } from "./peers.ts";
import type { Pool } from "./program.ts";

async function startPiscina(threads: number): Promise<Pool & { close(): Promise<void> }> {
  const { Piscina } = await loadPeer("piscina");
  const pool = new Piscina({ minThreads: threads, maxThreads: threads });
  return {
    threads,
    run: (url, task, input) => pool.run(input, { filename: url, name: task.name }),
    close: () => pool.destroy(),
  };
}

/** Shows the engine every stage, with several types, as an application's other pipelines would. */
async function runOtherPipelines(): Promise<void> {
  const numbers = parallel(range(1, 50_000));
  await numbers.map((n) => n / 3).filter((n) => n > 5).sum();
  await numbers.map((n) => `${n % 7}`).flatMap((text) => [text, text]).tally();
  await numbers.map((n) => [n % 5, { n }]).reduceByKey((a) => a);
  await numbers.map((n) => Promise.resolve([n])).walk(() => []).count();
  await parallel(await numbers.map((n) => ({ n })).toArray()).forEach(() => {});
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { json: { type: "boolean" }, samples: { type: "string", default: "5" } },
});
const samples = Number(values.samples);
if (!Number.isInteger(samples) || samples < 1 || positionals.some((name) => !(name in PROGRAMS))) {
  console.error(`Usage: run.ts [--json] [--samples N] [${Object.keys(PROGRAMS).join("|")}]...`);
  process.exit(2);
}

const cluster = await startLocales();
const pool = await startPiscina(here().maxTaskPar);
try {
  await runOtherPipelines();
  for (const name of positionals.length > 0 ? positionals : Object.keys(PROGRAMS)) {
    const timing = await measure(name, PROGRAMS[name], samples, pool);
    console.log(values.json ? JSON.stringify(timing) : summary(timing));
  }
} finally {
  await Promise.all([cluster.close(), pool.close()]);
}
