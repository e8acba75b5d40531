import { gzipSync } from "node:zlib";
import { parallel, readCsv, readLines, startLocales } from "../../../mod.ts";
import { assertEquals } from "../../../spec/deps.ts";
import { within } from "../../parallel/programs/within.ts";

const [folder, effort] = [Deno.args[0], Number(Deno.args[1])];
/** At an effort of 15, the large file has 10 GB. */
const largeMb = Math.ceil(683 * effort);

const ROWS = 1024;
const megabyte = new TextEncoder().encode(`"${"x".repeat(1019)}",1\n`.repeat(ROWS));

await using _cluster = await startLocales({ maxTaskPar: 2 });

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
await within(90, "Runs over each kind of input", () => runs(effort > 1 ? 100 : 30));

const large = effort > 1
  ? [write("large.csv", megabyte, largeMb), write("large.gz", gzipSync(megabyte), largeMb)]
  : [];
for (const path of large) {
  await within(200, path, async () => {
    const sum = await parallel(readCsv(path, { header: ["text", "n"] }))
      .fold(() => 0, (sum, row) => sum + Number(row.n), (a, b) => a + b);
    assertEquals(sum, largeMb * ROWS);
  });
}
