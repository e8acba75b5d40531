import { gzipSync } from "node:zlib";
import { parallel, readCsv, readLines, startLocales } from "../../../mod.ts";
import { assert, assertEquals } from "../../../spec/deps.ts";

const MB = 2 ** 20;
const [folder, effort] = [Deno.args[0], Number(Deno.args[1])];
/** At an effort of 15, the large file has 10 GB. */
const largeMb = effort > 1 ? Math.ceil(683 * effort) : 300;

const ROWS = 1024;
const megabyte = new TextEncoder().encode(`"${"x".repeat(1019)}",1\n`.repeat(ROWS));

await using _cluster = await startLocales({ maxTaskPar: 2 });

/** Runs `work`, which reads more than `limit` MB, and checks that the process never grows so. */
async function within(limit: number, name: string, work: () => Promise<unknown>): Promise<void> {
  const before = Deno.memoryUsage().rss;
  let peak = before;
  const measure = () => peak = Math.max(peak, Deno.memoryUsage().rss);
  const timer = setInterval(measure, 5);
  await work().finally(() => clearInterval(timer));
  const grown = (measure() - before) / MB;
  assert(grown < limit, `${name} took ${Math.round(grown)} MB`);
}

function write(name: string, part: Uint8Array, times: number): string {
  const path = `${folder}/${name}`;
  for (let i = 0; i < times; i++) Deno.writeFileSync(path, part, { append: true });
  return path;
}

const small = [write("small.csv", megabyte, 1), write("small.gz", gzipSync(megabyte), 1)];
const blob = new Blob([megabyte]);

async function runs(count: number): Promise<void> {
  for (let run = 0; run < count; run++) {
    const inputs = [...small, blob, blob.stream()];
    const source = run % 2 ? readLines(inputs) : readCsv(inputs, { header: false });
    assertEquals(await parallel<unknown>(source).count(), inputs.length * ROWS);
  }
}

await runs(25); // Heaps first grow to the size at which they are collected.
await within(90, "Runs over each kind of input", () => runs(Math.ceil(100 * effort)));

const large = [
  write("large.csv", megabyte, largeMb),
  write("large.gz", gzipSync(megabyte), largeMb),
];
for (const path of large) {
  await within(200, path, async () => {
    const sum = await parallel(readCsv(path, { header: ["text", "n"] }))
      .fold(() => 0, (sum, row) => sum + Number(row.n), (a, b) => a + b);
    assertEquals(sum, largeMb * ROWS);
  });
}
