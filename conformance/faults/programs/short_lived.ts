// Only about 30,000 shared collections can be alive at once, so more can be made only if they are
// freed in time. To pass that many to tasks is slow, so that takes an effort of 15.

import { DistDeque, List, locales, on, SortedMap, startLocales } from "../../../mod.ts";
import { assert, assertEquals } from "../../../spec/deps.ts";

const EFFORT = Number(Deno.args[0]);
const MADE = 36_000 * Math.max(1, EFFORT / 5);
const PASSED = 2400 * EFFORT;
const MAX_RSS_BYTES = 2 ** 30;
/** An engine may keep the last few in its registers and caches. */
const MAX_SURVIVORS = 5;

type Shared = List<number> | SortedMap<number, number> | DistDeque<number>;
declare const gc: () => void;
declare const met: WeakRef<object>[];

function make(n: number): Shared {
  if (n % 3 === 0) return new List([n], { parSafe: true });
  if (n % 3 === 1) return new SortedMap([[n, n]], { parSafe: true });
  const deque = new DistDeque<number>();
  deque.add(n);
  return deque;
}

function meet(collection: Shared): Shared {
  met.push(new WeakRef(collection.handle.buffer));
  return collection;
}

function prepare(): void {
  Reflect.set(globalThis, "met", []);
}

async function countSurvivors(): Promise<number> {
  await new Promise((resolve) => setTimeout(resolve)); // A `WeakRef` holds on until its turn ends.
  gc();
  return met.filter((buffer) => buffer.deref()).length;
}

for (let n = 0; n < MADE; n++) assertEquals(make(n).size, 1);

await using _cluster = await startLocales({ numLocales: 4, maxTaskPar: 1 });
prepare();
for (const locale of locales()) await on(locale, prepare);
for (let n = 0; n < PASSED; n++) {
  const locale = locales()[n % 4];
  const collection = n % 5 ? await on(locale, meet, meet(make(n))) : await on(locale, make, n);
  assertEquals(meet(collection).size, 1);
}
const { rss } = Deno.memoryUsage();
assert(rss < MAX_RSS_BYTES, `the process holds ${rss} bytes`);

const survivors = [await countSurvivors()];
for (const locale of locales()) survivors.push(await on(locale, countSurvivors));
assert(Math.max(...survivors) <= MAX_SURVIVORS, `the threads keep ${survivors} collections`);
