// A pipeline over a drain, when the server is slow or gone as the pipeline ends.

import { checkCancelled, parallel, sharedArray, startLocales } from "../../mod.ts";
import { assertEquals, assertRejects } from "../../spec/deps.ts";
import { ask, redisTest } from "./harness.ts";
import { Proxy } from "./proxy.ts";
import { until } from "./server.ts";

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
    const deque = await t.open(server.url), gate = sharedArray(Int32Array, 1);
    await deque.addBulk([1, 2]);
    const search = parallel(deque.drain()).find(
      (_, gate, finds) => {
        while (Atomics.wait(gate, 0, 0, 1) === "timed-out") checkCancelled();
        if (finds) return true;
        throw "no";
      },
      gate,
      finds,
    );
    await until("both are read", () => deque.isEmpty());
    await deque.destroy();
    Atomics.store(gate, 0, 1);
    const error = await assertRejects(() => search, t.redis.RedisDequeError, "destroyed");
    const carried = ["elements", "result", "cause"].map((key) => Reflect.get(error, key));
    assertEquals(carried, finds ? [[2], 1, undefined] : [[1, 2], undefined, "no"]);
  }
});
