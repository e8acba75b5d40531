/**
 * Runs bench/programs/ on Deno and on Node, and writes its table in docs/reference/performance.md:
 * `deno task bench:docs:programs [--runs N] [NAME...]`. Each run is a process of its own.
 */

import type { Timing } from "./programs/measure.ts";
import { caption, fillPage, publishingArguments, table } from "./support/page.ts";
import { denoOutput, formatRange, formatRatio, formatTime, median } from "./support/results.ts";

const { runs, names } = publishingArguments();

async function timingsByName(script: string): Promise<Map<string, Timing[]>> {
  const timings: Timing[] = [];
  for (let run = 1; run <= runs; run++) {
    console.error(`Run ${run} of ${runs}: ${script}`);
    const args = ["run", "-A", `bench/programs/${script}`, "--json", "--samples", "3", ...names];
    const lines = await denoOutput(args);
    console.error(lines);
    timings.push(...lines.trim().split("\n").map((line) => JSON.parse(line)));
  }
  return Map.groupBy(timings, ({ name }) => name);
}

function ratioCell(timings: Timing[] | undefined, ratioOf: (timing: Timing) => number): string {
  if (timings === undefined) return "";
  const ratios = timings.map(ratioOf);
  const range = formatRange({ least: Math.min(...ratios), most: Math.max(...ratios) });
  return formatRatio(median(ratios)) + (range && ` (${range})`);
}

function othersCell(timings: Timing[]): string {
  return Object.keys(timings[0].over).filter((who) => who !== "plain")
    .map((who) => `${who} ${ratioCell(timings, ({ over }) => over[who])}`).join("; ");
}

const onDeno = await timingsByName("run.ts");
const onNode = await timingsByName("on_node.ts");
const rows = [...onDeno].map(([name, timings]) => [
  timings[0].work,
  formatTime(median(timings.map(({ ms }) => ms.ours))),
  ratioCell(timings, ({ over }) => over.plain),
  ratioCell(timings, ({ ceiling }) => ceiling),
  othersCell(timings),
  ratioCell(onNode.get(name), ({ over }) => over.plain),
]);
const head = [
  "Program",
  "Time",
  "Over a plain loop",
  "Ceiling",
  "Over others",
  "Node 24, over a plain loop",
];
await fillPage({ programs: `${table(head, rows)}\n\n${caption("bench:docs:programs")}` });
