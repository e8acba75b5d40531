import { parallel, readCsv, readLines, startLocales } from "../../../mod.ts";
import { assertEquals, assertRejects } from "../../../spec/deps.ts";

const path = `${Deno.args[0]}/input.csv`, effort = Number(Deno.args[1]);

await using _cluster = await startLocales({ maxTaskPar: 2 });

const endless = new ReadableStream<Uint8Array>({
  start: (controller) => controller.enqueue(new TextEncoder().encode("a,b\n1,2\n")),
  pull: (controller) => controller.enqueue(new Uint8Array(2 ** 27 + 1).fill(120)),
}, { highWaterMark: 0 });
await assertRejects(
  () => parallel(readLines(endless)).count(),
  Error,
  "<stream>:3: the line is longer than the limit of 128 MiB",
);

if (effort > 1) {
  Deno.writeTextFileSync(path, 'a,b\n1,2\n3,"4\n');
  Deno.truncateSync(path, 2 ** 27 + 100);
  await assertRejects(
    () => parallel(readCsv(path)).count(),
    Error,
    "input.csv:3: the row is longer than the limit of 128 MiB",
  );
}

Deno.writeTextFileSync(path, `${"line\n".repeat(300_000)}last\n`);
const lines = parallel(readLines(path));
await assertRejects(
  () => lines.forEach((line) => line === "last" && Deno.exit(3)),
  Error,
  "exit(3)",
);
assertEquals(await lines.count(), 300_001);
