/**
 * Runs every row of `deno bench`, and writes the figures in docs/reference/performance.md and docs/reference/performance.svg:
 * `deno task bench:docs [--runs N] [ID...]`. Each area runs in a process of its own. With several
 * runs, each row is that of the run with the median ratio. With ids, the page has only those rows.
 */

import type { Growth } from "./growth.ts";
import { chart } from "./support/chart.ts";
import {
  caption,
  describeMachine,
  fillPage,
  PAGE,
  publishingArguments,
  table,
} from "./support/page.ts";
import {
  denoJson,
  type Figure,
  figuresOf,
  formatRange,
  formatRatio,
  formatTime,
  type Report,
  resultsOf,
  runRows,
} from "./support/results.ts";

const AREAS = ["map", "shared", "hashed", "deque", "search", "locale", "redis", "machines"];

function ratioTable(results: Figure[]): string {
  return table(
    ["Work", "Cloister", "Against", "Ratio", "Range"],
    results.map((result) => [
      result.work,
      formatTime(result.ours),
      result.peers.map(({ name, time }) => `${name} ${formatTime(time)}`).join("; "),
      formatRatio(result.ratio),
      formatRange(result),
    ]),
  );
}

function growthTable(growth: Growth[]): string {
  const byCollection = [...Map.groupBy(growth, ({ collection }) => collection).values()].flat();
  const rows = byCollection.map(({ collection, size, add, read, bytesPerElement }) => [
    collection,
    size.toLocaleString("en"),
    add.toFixed(0),
    read.toFixed(0),
    bytesPerElement.toFixed(1),
  ]);
  return table(["Collection", "Elements", "Add (ns)", "Read (ns)", "Bytes an element"], rows);
}

/** The npm packages that the benchmarks import, which they pin to exact versions. */
function peerVersions(directory = new URL(".", import.meta.url)): string[] {
  const versions = [...Deno.readDirSync(directory)].flatMap(({ name, isDirectory }) => {
    if (isDirectory) return peerVersions(new URL(`${name}/`, directory));
    const source = Deno.readTextFileSync(new URL(name, directory));
    return [...source.matchAll(/"npm:(@?[^@"]+)@([\d.]+)/g)].map(([, peer, version]) =>
      `${peer} ${version}`
    );
  });
  return [...new Set(versions)].sort();
}

const { runs, names: ids } = publishingArguments();
const reports: Report[] = [];
for (let run = 1; run <= runs; run++) {
  for (const prefix of ids.length > 0 ? ids : AREAS) {
    console.error(`Run ${run} of ${runs}: ${prefix}`);
    reports.push(await runRows(prefix));
  }
}
const results = figuresOf(reports.flatMap(resultsOf));
const sizes = ids.length > 0 ? ["1000000"] : [];
const growth = await denoJson<Growth[]>([
  "run",
  "--v8-flags=--expose-gc",
  "bench/growth.ts",
  ...sizes,
]);

await Deno.writeTextFile(new URL("performance.svg", PAGE), chart(results, describeMachine()));
await fillPage({
  ratios: `${ratioTable(results)}\n\n${caption("bench:docs")}`,
  growth: growthTable(growth),
  peers: `The peers are ${peerVersions().join(", ")}.`,
});
