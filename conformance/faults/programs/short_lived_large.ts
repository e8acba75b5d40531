// These make almost no ordinary garbage, so only their own size can prompt a collection.

import { here, List, on, startLocales } from "../../../mod.ts";
import { assert, assertEquals } from "../../../spec/deps.ts";

const COUNT = 100;
const ELEMENT_BYTES = 20_000_000;
const MAX_RSS_BYTES = COUNT * ELEMENT_BYTES / 2;

const element = new Uint8Array(new SharedArrayBuffer(ELEMENT_BYTES));
const fill = (list: List<Uint8Array>, element: Uint8Array) => list.pushBack(element);

await using _cluster = await startLocales({ maxTaskPar: 1 });
for (const inTask of [false, true]) {
  for (let n = 0; n < COUNT; n++) {
    const list = new List<Uint8Array>([], { parSafe: true, eltType: "bytes" });
    if (inTask) await on(here(), fill, list, element);
    else fill(list, element);
    assertEquals(list.size, 1);
    const { rss } = Deno.memoryUsage();
    assert(rss < MAX_RSS_BYTES, `the process holds ${rss} bytes after ${n} lists`);
  }
}
