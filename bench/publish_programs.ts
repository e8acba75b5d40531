/**
 * Times the programs of bench/programs/, saves their figures, and rewrites their table and chart:
 *
 *     deno task bench:docs:programs [--runs N] [--samples N] [--runtimes deno,node] [NAME...]
 *     deno task bench:docs:programs --rebuild
 *
 * Each run is a process of its own. A figure that is not measured stays as it was.
 */

import { parseArgs } from "node:util";
import { DENO_ONLY, PROGRAMS } from "./programs/all.ts";
import type { Timing } from "./programs/measure.ts";
import { chart } from "./support/chart.ts";
import {
  counted,
  describeSetup,
  type Measured,
  readFigures,
  saveFigures,
  Setups,
} from "./support/figures.ts";
import { countOption, fillPage, table } from "./support/page.ts";
import {
  denoOutput,
  formatRatio,
  formatSpread,
  formatTime,
  median,
  type Spread,
  spreadOf,
} from "./support/results.ts";

interface Figure extends Measured {
  ms: number;
  /** By contender. */
  over: Record<string, Spread>;
  ceiling?: number;
  /** What the figure was made from. */
  runs?: Timing[];
}

const RUNTIMES = {
  deno: { script: "run.ts", name: undefined, skips: [] as string[] },
  node: { script: "on_node.ts", name: "Node 24", skips: DENO_ONLY },
};
type Runtime = keyof typeof RUNTIMES;

/** These show what a call costs, and not what a program gains. */
const NOT_CHARTED = ["ten-elements", "empty-rounds"];

function figureOf(runs: Timing[], setup: string): Figure {
  const [{ name, over }] = runs;
  return {
    id: name,
    setup,
    ms: median(runs.map(({ ms }) => ms.ours)),
    over: Object.fromEntries(
      Object.keys(over).map((who) => [who, spreadOf(runs.map(({ over }) => over[who]))]),
    ),
    ceiling: median(runs.map(({ ceiling }) => ceiling)),
    runs,
  };
}

/** It saves after every run, so that an interruption loses only one. */
async function measure(runtime: Runtime, names: string[], runs: number, samples: number) {
  const { script, name, skips } = RUNTIMES[runtime];
  const wanted = names.filter((each) => !skips.includes(each)), timings: Timing[] = [];
  for (let run = 1; run <= runs && wanted.length > 0; run++) {
    console.error(`Run ${run} of ${runs}: ${runtime}`);
    const options = ["--json", "--samples", `${samples}`];
    const lines = await denoOutput([
      "run",
      "-A",
      `bench/programs/${script}`,
      ...options,
      ...wanted,
    ]);
    console.error(lines);
    timings.push(...lines.trim().split("\n").map((line) => JSON.parse(line)));
    const setup = describeSetup(`${counted(run, "run")} of ${counted(samples, "sample")}`, name);
    const byName = Map.groupBy(timings, ({ name }) => name);
    saveFigures(`programs_${runtime}`, [...byName.values()].map((each) => figureOf(each, setup)));
  }
}

async function publish(): Promise<void> {
  const [onDeno, onNode] = ["deno", "node"].map((each) => readFigures<Figure>(`programs_${each}`));
  const rows = Object.entries(PROGRAMS).flatMap(([name, { work, target }]) => {
    const [deno, node] = [onDeno, onNode].map((figures) => figures.find(({ id }) => id === name));
    if (deno === undefined) console.error(`${name} has not been measured on Deno, and is left out`);
    return deno ? [{ work, target, deno, node }] : [];
  });
  const setups = new Setups([
    ...rows.map(({ deno }) => deno),
    ...rows.flatMap((r) => r.node ?? []),
  ]);

  const head = ["Program", "Time", "Over a plain loop", "Target", "Ceiling", "Over others"];
  const cells = rows.map(({ work, target, deno, node }) => {
    const { ms, ceiling, over: { plain, ...others } } = deno;
    return [
      work,
      formatTime(ms),
      formatSpread(plain),
      target ? `${target}x` : "",
      ceiling ? formatRatio(ceiling) : "",
      Object.entries(others).map(([who, spread]) => `${who} ${formatSpread(spread)}`).join("; "),
      node ? formatSpread(node.over.plain) : "",
      [deno, node].flatMap((figure) => figure ? setups.letterOf(figure) : []).join(", "),
    ];
  });

  const charted = rows.filter(({ deno }) => !NOT_CHARTED.includes(deno.id));
  const svg = chart({
    title: "Whole programs: Cloister's throughput over that of a plain loop",
    rival: "DuckDB",
    captions: setups.captions(charted.map(({ deno }) => deno)),
    bars: charted.map(({ work, deno }) => {
      const { plain, DuckDB } = deno.over;
      const rival = DuckDB && plain.ratio / DuckDB.ratio;
      return { ...plain, work, rival, setup: setups.letterOf(deno) };
    }),
  });
  const programs = table(
    [...head, "Node 24, over a plain loop", "Setup"],
    cells,
    setups.captions(),
  );
  await fillPage({ programs }, { "programs.svg": svg });
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    runs: { type: "string", default: "1" },
    samples: { type: "string", default: "3" },
    runtimes: { type: "string", default: "deno,node" },
    rebuild: { type: "boolean" },
  },
});
const runs = countOption("runs", values.runs), samples = countOption("samples", values.samples);
const runtimes = values.runtimes.split(",");
for (const [given, known] of [[runtimes, RUNTIMES], [positionals, PROGRAMS]] as const) {
  const unknown = given.find((name) => !Object.hasOwn(known, name));
  if (unknown === undefined) continue;
  throw new RangeError(`"${unknown}" is not one of ${Object.keys(known).join(", ")}`);
}
const names = positionals.length > 0 ? positionals : Object.keys(PROGRAMS);
for (const runtime of values.rebuild ? [] : runtimes) {
  await measure(runtime as Runtime, names, runs, samples);
}
await publish();
