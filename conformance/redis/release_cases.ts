// A client of the last release shares a deque with one of today.

import type { RedisDeque } from "../../lib/redis/mod.ts";
import { assertEquals, assertStringIncludes } from "../../spec/deps.ts";
import { type Harness, LONG, redisTest } from "./harness.ts";
import { PATIENCE, until } from "./server.ts";

const RELEASE = "ea883e3";
const ONCE = { attempts: 1, onError() {} };

async function openBoth(t: Harness, cap: number) {
  const release = await import(import.meta.resolve(`./fixtures/client_${RELEASE}.js`));
  const { url } = await t.server(), options = { cap, serverTimeout: PATIENCE };
  const old: RedisDeque = t.stack.use(await release.RedisDeque.open(url, "d", options));
  return { old, now: await t.open(url), client: await t.client(url) };
}

redisTest(`[format 1] a client of ${RELEASE} shares delays, suspects and failures`, async (t) => {
  const { old, now, client } = await openBoth(t, 3);

  await now.pushBack("ready");
  await now.addDelayed("soon", 1);
  await now.addDelayed("late", LONG.visibility);
  assertEquals(await old.pushBack("past the cap"), false);
  const leases = [await old.lease(LONG), await old.lease(LONG)];
  assertEquals(leases.map((lease) => [lease!.value, lease!.attempts]), [["ready", 1], ["soon", 1]]);
  assertEquals(await old.counts(), { ready: 0, leased: 2, delayed: 1, failed: 0 });
  await leases[0]!.release({ delay: 1, end: "back" });
  assertEquals(await now.take(), [true, "ready"]);
  await old.clear();

  // Each side in turn brings back a lease of the other's, and the attempts are counted on.
  await old.pushBack("suspect");
  for (const [i, deque] of [old, now, now, old, now].entries()) {
    assertEquals((await deque.lease({ visibility: 1 }))!.attempts, i + 1);
    await until("it is back", async () => await (i === 2 ? old : now).getSize() === 1);
  }
  await old.clear();

  await now.addBulk(["a", "b", "c"]);
  await old.close();
  const fail = (job: unknown) => Promise.reject(new Error("no", { cause: `for ${job}` }));
  await now.work(fail, ONCE);
  const entries = ["a", "b", "c"].map((value) => ({ value, attempts: 1, error: "Error: no" }));
  assertEquals(await Array.fromAsync(old.failed()), entries);
  const stacks = () => Array.fromAsync(now.failed(), ({ stack }) => stack);
  assertStringIncludes((await stacks())[2]!, "Caused by: for c");

  // With room for one, the old client moves the entries from under their stacks.
  await client.rPush("cloister:{d}:items", ["\x80", "\x80"]);
  assertEquals(await old.retryFailed(), 1);
  assertEquals(await stacks(), [undefined, undefined]);
  await old.clear();
  await old.retryFailed();
  await old.work(fail, ONCE);
  assertEquals(await stacks(), [undefined, undefined]);
  await now.retryFailed();
  await now.work(fail, ONCE);
  assertEquals((await stacks()).map((stack) => stack!.at(-1)), ["b", "c"]);
  await now.destroy();
  assertEquals(await client.keys("*"), []);
});
