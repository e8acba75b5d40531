// Threads that start by themselves.

import { DistDeque, here, locales, on, parallel, range, startLocales } from "../../../mod.ts";
import { assertEquals, assertRejects } from "../../../spec/deps.ts";
import { expectExitSoon } from "./exit_watch.ts";

const sum = () => parallel(range(1, 100)).sum();

assertEquals(await sum(), 5050);
await assertRejects(() => on(here(), () => 1), Error, "startLocales");

// A cluster starts and closes beside a pipeline that is still running on them.
const gate = new DistDeque();
const held = parallel([1]).map((n, gate) => (gate.takeSync(), n), gate).toArray();
{
  await using _cluster = await startLocales({ numLocales: 2, maxTaskPar: 1 });
  assertEquals([await on(locales()[1], () => here().id), await sum()], [1, 5050]);
}
gate.close();
assertEquals(await held, [1]);

// A start ends them if they are idle, and they come back.
await (await startLocales({ maxTaskPar: 1 })).close();
assertEquals(await sum(), 5050);
expectExitSoon();
