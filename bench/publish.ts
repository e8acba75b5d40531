/**
 * Runs rows of `deno bench`, saves their figures, and rewrites their tables and chart:
 *
 *     deno task bench:docs [--runs N] [ID...]
 *     deno task bench:docs --rebuild
 *
 * An ID is a row's id or the start of one, from its area on, or `growth`. Each runs in a process of
 * its own. A figure that is not measured stays as it was.
 */

import { parseArgs } from "node:util";
import type { Growth } from "./growth.ts";
import { PEERS } from "./programs/peers.ts";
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
  denoJson,
  formatSpread,
  formatTime,
  type Result,
  resultsOf,
  runRows,
  type Spread,
  spreadOf,
} from "./support/results.ts";

const AREAS = ["map", "shared", "hashed", "deque", "search", "locale", "redis", "machines"];
const areaOf = (id: string) => AREAS.indexOf(id.split("-")[0]);

/** The run with the median ratio. */
interface Figure extends Measured, Result, Spread {
  /** What the figure was made from. */
  runs?: Result[];
}

function figureOf(runs: Result[]): Figure {
  const spread = spreadOf(runs.map(({ ratio }) => ratio));
  const middle = runs.find(({ ratio }) => ratio === spread.ratio)!;
  return { ...middle, ...spread, setup: describeSetup(counted(runs.length, "run")), runs };
}

/** It saves after every process, so that an interruption loses only one. */
async function measureRows(prefixes: string[], runs: number): Promise<void> {
  const results = new Map(prefixes.map((prefix) => [prefix, [] as Result[]]));
  for (let run = 1; run <= runs; run++) {
    for (const [prefix, own] of results) {
      console.error(`Run ${run} of ${runs}: ${prefix}`);
      own.push(...resultsOf(await runRows(prefix)));
      if (own.length === 0) throw new Error(`No row that can run here has an id like "${prefix}"`);
      const figures = [...Map.groupBy(own, ({ id }) => id).values()].map(figureOf);
      saveFigures("rows", figures, (id) => id.startsWith(prefix));
    }
  }
}

async function measureGrowth(): Promise<void> {
  const growth = await denoJson<Growth[]>(["run", "--v8-flags=--expose-gc", "bench/growth.ts"]);
  const setup = describeSetup("1 run");
  const figures = growth.map((each) => ({ id: `${each.collection} ${each.size}`, setup, ...each }));
  saveFigures("growth", figures, () => true);
}

function growthTable(): string {
  const growth = readFigures<Growth & Measured>("growth");
  const byCollection = [...Map.groupBy(growth, ({ collection }) => collection).values()].flat();
  const rows = byCollection.map(({ collection, size, add, read, bytesPerElement }) => [
    collection,
    size.toLocaleString("en"),
    add.toFixed(0),
    read.toFixed(0),
    bytesPerElement.toFixed(1),
  ]);
  const head = ["Collection", "Elements", "Add (ns)", "Read (ns)", "Bytes an element"];
  return table(head, rows, [`${growth[0].setup}.`], 2);
}

/** The npm packages that the rows import, which they pin to exact versions. */
function importedPeers(directory = new URL(".", import.meta.url)): string[] {
  return [...Deno.readDirSync(directory)].flatMap(({ name, isDirectory }) => {
    if (isDirectory) return importedPeers(new URL(`${name}/`, directory));
    const source = Deno.readTextFileSync(new URL(name, directory));
    return [...source.matchAll(/"npm:(@?[^@"]+)@([\d.]+)/g)].map(([, peer, version]) =>
      `${peer} ${version}`
    );
  });
}

async function publish(): Promise<void> {
  const figures = readFigures<Figure>("rows").sort((a, b) => areaOf(a.id) - areaOf(b.id));
  const setups = new Setups(figures), captions = setups.captions();
  const rows = figures.map((figure) => [
    figure.work,
    formatTime(figure.ours),
    figure.peers.map(({ name, time }) => `${name} ${formatTime(time)}`).join("; "),
    formatSpread(figure),
    `${figure.target}x`,
    setups.letterOf(figure),
  ]);
  const svg = chart({
    title: "Cloister's throughput over that of its fastest peer",
    captions,
    bars: figures.map((figure) => (
      { ...figure, against: figure.peers[0].name, setup: setups.letterOf(figure) }
    )),
  });
  const peers = [...importedPeers(), ...Object.entries(PEERS).map((peer) => peer.join(" "))];
  await fillPage({
    ratios: table(["Work", "Cloister", "Against", "Ratio", "Target", "Setup"], rows, captions),
    growth: growthTable(),
    peers: `The peers are ${[...new Set(peers)].sort().join(", ")}.`,
  }, { "performance.svg": svg });
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { runs: { type: "string", default: "1" }, rebuild: { type: "boolean" } },
});
const runs = countOption("runs", values.runs);
const ids = positionals.length > 0 ? positionals : [...AREAS, "growth"];
const prefixes = ids.filter((id) => id !== "growth");
const unknown = prefixes.find((id) => areaOf(id) < 0);
if (unknown) throw new RangeError(`"${unknown}" starts with none of ${AREAS.join(", ")}, growth`);
if (!values.rebuild) {
  await measureRows(prefixes, runs);
  if (ids.includes("growth")) await measureGrowth();
}
await publish();
