/**
 * Runs every benchmark, and writes the figures in docs/performance.md and docs/performance.svg:
 * `deno task bench:docs [--runs N] [ID...]`. Each area runs in a process of its own. With several
 * runs, each row is that of the run with the median ratio. With ids, the page has only those rows.
 */

import { parseArgs } from "node:util";
import type { Growth } from "./growth.ts";
import { chart } from "./support/chart.ts";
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

const AREAS = ["map", "shared", "deque", "search", "locale", "demo", "redis"];

function table(head: string[], rows: string[][]): string {
  return [head, head.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join(
    "\n",
  );
}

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

/** Replaces what stands between `<!-- name -->` and `<!-- /name -->`. */
function fill(page: string, name: string, content: string): string {
  const section = new RegExp(`<!-- ${name} -->[^]*<!-- /${name} -->`);
  if (!section.test(page)) throw new Error(`docs/performance.md has no section "${name}"`);
  return page.replace(section, () => `<!-- ${name} -->\n\n${content}\n\n<!-- /${name} -->`);
}

const { values, positionals: ids } = parseArgs({
  args: Deno.args,
  allowPositionals: true,
  options: { runs: { type: "string", default: "1" } },
});
if (!/^[1-9]\d*$/.test(values.runs)) {
  throw new RangeError(`--runs must be a whole number from 1 up, received "${values.runs}"`);
}

const reports: Report[] = [];
for (let run = 1; run <= Number(values.runs); run++) {
  for (const prefix of ids.length > 0 ? ids : AREAS) {
    console.error(`Run ${run} of ${values.runs}: ${prefix}`);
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

const memory = Math.round(Deno.systemMemoryInfo().total / 2 ** 30);
const machine = `${reports[0].cpu}, ${navigator.hardwareConcurrency} cores, ${memory} GiB; ` +
  `Deno ${Deno.version.deno} (V8 ${Deno.version.v8}) on ${Deno.build.target}`;
const setup = [
  `- Machine: ${machine}.`,
  `- Packages: ${peerVersions().join(", ")}.`,
  `- Command: \`${["deno task bench:docs", ...Deno.args].join(" ")}\`.`,
].join("\n");

const pageUrl = new URL("../docs/performance.md", import.meta.url);
let page = await Deno.readTextFile(pageUrl);
page = fill(page, "ratios", ratioTable(results));
page = fill(page, "growth", growthTable(growth));
page = fill(page, "setup", setup);
await Deno.writeTextFile(pageUrl, page);
await Deno.writeTextFile(new URL("performance.svg", pageUrl), chart(results, machine));
await new Deno.Command(Deno.execPath(), {
  args: ["fmt", "--quiet", "performance.md", "performance.svg"],
  cwd: new URL(".", pageUrl),
}).spawn().status;
