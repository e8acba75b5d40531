// A pipeline over a drain, when the server is slow or gone as the pipeline ends.

import { checkCancelled, type Parallel, parallel, sharedArray, startLocales } from "../../mod.ts";
import { assertEquals, assertRejects } from "../../spec/deps.ts";
import { ask, redisTest } from "./harness.ts";
import { Proxy } from "./proxy.ts";
import { until } from "./server.ts";

/** Starts a search that stays at the first element until `open`, and then finds it or throws. */
function gatedSearch(pipeline: Parallel<unknown>, finds: boolean) {
  const gate = sharedArray(Int32Array, 1);
  const search = pipeline.find(
    (_, gate, finds) => {
      while (Atomics.wait(gate, 0, 0, 1) === "timed-out") checkCancelled();
      if (finds) return true;
      throw "no";
    },
    gate,
    finds,
  );
  return { search, open: () => Atomics.store(gate, 0, 1) };
}

redisTest("a pipeline puts back an element that arrives long after its abort", async (t) => {
  await using _cluster = await startLocales({ maxTaskPar: 1 });
  const server = await t.server(), proxy = t.stack.use(await Proxy.start(server));
  const deque = await t.open(proxy.url), stop = new AbortController();
  await deque.addBulk([1, 2]);
  await ask(server, "CLIENT", "PAUSE", 300, "WRITE");
  proxy.beforeNextRequest = () => stop.abort(new Error("stopped"));
  const counting = parallel(deque.drain(), { signal: stop.signal }).count();
  await assertRejects(() => counting, Error, "stopped");
  assertEquals(await deque.toArray(), [1, 2]);
});

redisTest("what a pipeline cannot put back is given in its error, with its outcome", async (t) => {
  await using _cluster = await startLocales({ maxTaskPar: 1 });
  const server = await t.server();
  for (const finds of [true, false]) {
    const deque = await t.open(server.url);
    await deque.addBulk([1, 2]);
    const { search, open } = gatedSearch(parallel(deque.drain()), finds);
    await until("both are read", () => deque.isEmpty());
    await deque.destroy();
    open();
    const error = await assertRejects(() => search, t.redis.RedisDequeError, "destroyed");
    const carried = ["elements", "result", "cause"].map((key) => Reflect.get(error, key));
    assertEquals(carried, finds ? [[2], 1, undefined] : [[1, 2], undefined, "no"]);
  }
});

redisTest("a damaged entry that a pipeline has read ahead is reported or put back", async (t) => {
  await using _cluster = await startLocales({ maxTaskPar: 1 });
  const client = await t.client((await t.server()).url), items = "cloister:{d}:items";
  const deque = await t.open(client, "d", { eltType: "int32" });
  for (const finds of [true, false]) {
    await client.rPush(items, ["1", "junk", "3"]);
    const { search, open } = gatedSearch(parallel(deque.drain()), finds);
    await until("the entry is read", async () => await deque.getSize() === 1);
    open();
    assertEquals(await search.catch((error) => error), finds ? 1 : "no");
    assertEquals(await client.lRange(items, 0, -1), finds ? ["junk", "3"] : ["1", "junk", "3"]);
    await deque.clear();
  }
  await client.rPush(items, ["junk", "2"]);
  await assertRejects(() => parallel(deque.drain()).count(), t.redis.DamagedElementError);
  assertEquals(await deque.toArray(), [2], "what is left once the entry has been reported");
});

redisTest("a pipeline that stops early reports a read ahead whose reply was lost", async (t) => {
  await using _cluster = await startLocales({ maxTaskPar: 1 });
  const server = await t.server(), proxy = t.stack.use(await Proxy.start(server));
  const deque = await t.open(proxy.url, "d", { eltType: "string" });
  const direct = await t.open(server.url);
  await direct.addBulk(["first", "second", "third"]);
  proxy.rewrite = (reply) => {
    proxy.loseNextReply = String(reply).includes("first");
    return reply;
  };
  const { search, open } = gatedSearch(parallel(deque.drain()), false);
  await until("the second is taken", async () => await direct.getSize() === 1);
  open();
  const error = await assertRejects(() => search, t.redis.UnknownOutcomeError, "take");
  assertEquals([error.cause, await direct.toArray()], ["no", ["first", "third"]]);
});
