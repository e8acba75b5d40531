import { coforall, DistDeque, here, on, range, startLocales } from "../../../mod.ts";
import { assertEquals, assertRejects } from "../../../spec/deps.ts";

await assertRejects(() => startLocales({ numLocales: 257 }), RangeError, "1..256");
await assertRejects(() => startLocales({ numLocales: 2, maxTaskPar: 257 }), RangeError, "1..256");

await using _cluster = await startLocales({ maxTaskPar: 1 });
const ran = new DistDeque();
const spawn = (count: number, ran: DistDeque<unknown>) =>
  coforall(range(1, count), (n, ran) => ran.add(n), ran);
await assertRejects(() => spawn(513, ran), RangeError, "512");
await assertRejects(() => spawn(2 ** 50, ran), RangeError, "512");
// The enclosing task counts too.
await assertRejects(() => on(here(), spawn, 512, ran), RangeError, "512");
assertEquals(ran.size, 0);
await spawn(8, ran);
assertEquals(ran.size, 8);
