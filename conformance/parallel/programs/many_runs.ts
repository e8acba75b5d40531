// Shared memory is freed only once every thread has collected it, and idle threads do not collect.

import {
  broadcast,
  coforall,
  forall,
  here,
  on,
  parallel,
  range,
  sharedArray,
  sort,
  startLocales,
  zip,
} from "../../../mod.ts";
import { assert } from "../../../spec/deps.ts";

const MB = 2 ** 20;
const effort = Number(Deno.args[0]);
const rss = () => Deno.memoryUsage().rss / MB;

await using _cluster = await startLocales({ maxTaskPar: 2 });

/** Each run makes 16 MB or more, which a leak would keep. The first runs find the level. */
async function level(name: string, run: () => Promise<unknown>): Promise<void> {
  const runs = effort > 1 ? 100 : 24, sizes = [rss()];
  for (let i = 0; i < runs; i++) sizes.push((await run(), rss()));
  const grown = Math.min(...sizes.slice(-runs / 4)) - Math.max(...sizes.slice(0, runs / 2));
  // From the middle to the last quarter, a leak adds 16 MB for each of a quarter of the runs.
  assert(grown < 16 * runs / 6, `${name} took ${sizes.map(Math.round).join(", ")} MB`);
}

const floats = new Float64Array(2 * MB).fill(0.5), first = () => true;
await level("a typed array", () => parallel(floats).some(first));
await level("a new sharedArray", () => forall([1, 2], () => {}, sharedArray(Float64Array, floats)));
await level("a broadcast that is dropped", () => parallel([1]).some(first, broadcast(floats)));
if (effort > 1) {
  const ownBytes = () => new Int8Array(new SharedArrayBuffer(16 * MB)).fill(1);
  await level("a new SharedArrayBuffer", () => on({}, () => {}, ownBytes()));
  await level("one as the source", () => parallel(ownBytes()).some(first));
  await level("a task's sharedArray", () => on({}, () => sharedArray(Int8Array, 2 ** 24).fill(1)));
  const numbers = [...floats], words = range(1, 8400).toArray().map((n) => `${n}`.padEnd(1000));
  await level("an array", () => parallel(numbers).some(first));
  await level("a zip", () => parallel(zip(floats, range(1, floats.length))).some(first));
  await level("a loop over strings", () => forall(words, () => {}));
  await level("an iterator", () => parallel(words.values()).count());
  await level("sort", () => sort(floats));
}

// Each thread has a copy, and then gets no more work.
const large = broadcast(new Uint8Array(64 * MB).fill(1));
await coforall([here(), here()], (_, { value }) => value[0], large);
const held = rss();
large.dispose();
for (const deadline = Date.now() + 20_000; held - rss() < 2 * 64;) {
  assert(Date.now() < deadline, `idle threads freed only ${Math.round(held - rss())} MB`);
  await new Promise((resolve) => setTimeout(resolve, 20));
}
