// Only about 32,000 shared collections can be alive at once, so this ends only if they are freed.

import { DistDeque, List, locales, on, SortedMap, startLocales } from "../../../mod.ts";
import { assert, assertEquals } from "../../../spec/deps.ts";

const COUNT = 36_000 * Number(Deno.args[0]);
const MAX_RSS_BYTES = 2 ** 30;

function make(n: number) {
  if (n % 3 === 0) return new List([n], { parSafe: true });
  if (n % 3 === 1) return new SortedMap([[n, n]], { parSafe: true });
  const deque = new DistDeque();
  deque.add(n);
  return deque;
}

for (let n = 0; n < COUNT; n++) assertEquals(make(n).size, 1);

await using _cluster = await startLocales({ numLocales: 4, maxTaskPar: 1 });
for (let n = 0; n < COUNT; n++) {
  const locale = locales()[n % 4];
  const size = n % 5 ? await on(locale, (c) => c.size, make(n)) : (await on(locale, make, n)).size;
  assertEquals(size, 1);
}
const { rss } = Deno.memoryUsage();
assert(rss < MAX_RSS_BYTES, `the process holds ${rss} bytes`);
