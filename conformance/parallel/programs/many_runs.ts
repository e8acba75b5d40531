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

/** Each run makes 16 MB or more, so a leak would come to twice the limit. */
async function level(name: string, run: () => Promise<unknown>): Promise<void> {
  const before = rss();
  for (let i = 0; i < Math.min(32 * effort, 200); i++) {
    await run();
    assert(rss() - before < 256, `${name} took ${Math.round(rss() - before)} MB in ${i + 1} runs`);
  }
}

const floats = new Float64Array(2 * MB).fill(0.5), first = () => true;
await level("a typed array", () => parallel(floats).some(first));
await level("a new sharedArray", () => forall([1, 2], () => {}, sharedArray(Float64Array, floats)));
await level("one that a task makes", () => on({}, () => sharedArray(Int8Array, 2 ** 24).fill(1)));
await level("a broadcast that is dropped", () => parallel([1, 2]).some(first, broadcast(floats)));
if (effort > 1) {
  const numbers = [...floats], words = range(1, 8000).toArray().map((n) => `${n}`.padEnd(1000));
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
