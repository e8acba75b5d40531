import { forall, parallel, range, startLocales } from "../../../mod.ts";
import { assert, assertEquals } from "../../../spec/deps.ts";
import { MB, within } from "./within.ts";

const effort = Number(Deno.args[0]);

await using _cluster = await startLocales({ maxTaskPar: 2 });

// Of integers: a copy of floats is boxed, and how much of that garbage lingers is a matter of luck.
const table = new Array(MB / 8).fill(1);
const sharers = range(1, 2000).toArray().map((id) => ({ id, table }));
await within(80, "forall over sharers of one array", () => forall(sharers, () => {}));
await within(80, "a pipeline over them", () => parallel(sharers).count());
await within(80, "a lazy pipeline over them", () => parallel(sharers.values()).count());

const blocks = 700 * effort;
await within(400, "a stream of blocks", async () => {
  const stream = range(1, blocks)[Symbol.iterator]().map(() => new Uint8Array(MB).fill(1));
  const sum = await parallel(stream).fold(() => 0, (sum, block) => sum + block[9], (a, b) => a + b);
  assertEquals(sum, blocks);
});

// A thread keeps a pipeline's compiled loop, which must not keep the arguments or the elements.
const held = () =>
  parallel(range(1, 2)).map(() => {
    (globalThis as unknown as { gc(): void }).gc();
    return Deno.memoryUsage().heapUsed;
  }).reduce((a, b) => Math.max(a, b), 0);
const before = await held();
const heavy = new Array(4 * MB).fill(0.5);
await parallel([heavy]).walk((node, _heavy) => [node, node], heavy).some(() => true);
const after = await held();
assert(after - before < 16 * MB, `a thread still holds ${Math.round((after - before) / MB)} MB`);
