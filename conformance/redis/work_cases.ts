// `work` through faults of the server and of its own process. spec/redis/jobs.ts has the rest.

import { Buffer } from "node:buffer";
import type { JobContext } from "../../lib/redis/mod.ts";
import { assert, assertEquals, assertRejects, assertStringIncludes } from "../../spec/deps.ts";
import { cli, LONG, outputOf, redisTest, spawn, untilBlocked } from "./harness.ts";
import { Proxy } from "./proxy.ts";
import { DURABLE, until } from "./server.ts";

const IDLE = { ready: 0, leased: 0, delayed: 0, failed: 0 };

redisTest("work outlasts an outage longer than serverTimeout, and says so", async (t) => {
  const server = await t.server(DURABLE);
  const deque = await t.open(server.url, "d", { serverTimeout: 1000 });
  const done: unknown[] = [], errors: unknown[] = [];
  const [started, down] = [Promise.withResolvers<void>(), Promise.withResolvers<void>()];
  const producer = await t.open(server.url);
  await producer.pushBack("during");
  const working = deque.work(async (job) => {
    started.resolve();
    await down.promise;
    done.push(job);
  }, { ...LONG, concurrency: 2, onError: (error) => errors.push(error) });
  await started.promise;
  await server.kill();
  down.resolve();
  await until("the outage is reported", () => errors.length > 0);
  await server.restart();
  await producer.pushBack("after");
  await producer.close();
  await working;
  assertEquals([done, await producer.counts()], [["during", "after"], IDLE]);
  assert(errors.every((error) => error instanceof t.redis.RedisDequeError));
});

redisTest("a handler is told that its lease has run out while the server is silent", async (t) => {
  const server = await t.server();
  const deque = await t.open(server.url, "d", { serverTimeout: LONG.visibility });
  await deque.pushBack(1);
  const stop = new AbortController();
  let reason: unknown;
  await deque.work(async (_, { signal }) => {
    server.signal("SIGSTOP");
    await until("it is told", () => signal.aborted).catch(() => {});
    reason = signal.reason;
    server.signal("SIGCONT");
    stop.abort();
  }, { visibility: 300, attempts: Infinity, signal: stop.signal, onError() {} });
  assertStringIncludes(`${reason}`, "lease of a job ended");
});

redisTest("work fills its places in few round trips", async (t) => {
  const proxy = t.stack.use(await Proxy.start(await t.server()));
  const deque = await t.open(proxy.url), concurrency = 127, full = Promise.withResolvers<void>();
  await deque.addBulk(new Array(concurrency).fill(0));
  await deque.close();
  let started = proxy.roundTrips = 0, roundTrips = 0;
  await deque.work(() => {
    roundTrips = proxy.roundTrips;
    if (++started === concurrency) full.resolve();
    return full.promise;
  }, { ...LONG, concurrency });
  assertEquals(roundTrips, 7);
});

redisTest("jobs start in order when a place that waited is answered with another", async (t) => {
  const server = await t.server(), proxy = t.stack.use(await Proxy.start(server));
  const deque = await t.open(proxy.url, "d", { eltType: "string" });
  const started: unknown[] = [], secondLeased = Promise.withResolvers<void>();
  await deque.pushBack("first");
  const working = deque.work((job) => (started.push(job), secondLeased.promise), {
    ...LONG,
    concurrency: 2,
  });
  await untilBlocked(server);
  // The reply that has the second job is held back, and passed on together with the next.
  const held: Uint8Array[] = [];
  proxy.rewrite = (reply) => {
    if (!String(reply).includes("second")) return Buffer.concat([...held.splice(0), reply]);
    held.push(reply);
    secondLeased.resolve();
    return "";
  };
  const producer = await t.open(server.url);
  await producer.addBulk(["second", "third"]);
  await producer.close();
  await working;
  assertEquals(started, ["first", "second", "third"]);
});

redisTest("a lost reply costs a job no attempt, and no wait for its lease", async (t) => {
  const proxy = t.stack.use(await Proxy.start(await t.server()));
  const deque = await t.open<number>(proxy.url);
  await deque.addBulk([0, 1, 2, 3]);
  await deque.close();
  const done: number[][] = [];
  await deque.work((n, { attempts }) => {
    done.push([n, attempts]);
    proxy.loseNextReply = n === 0;
  }, { ...LONG, attempts: 1, onError() {} });
  assertEquals([done.sort(), await deque.counts()], [[[0, 1], [1, 1], [2, 1], [3, 1]], IDLE]);
});

redisTest("an element whose reply breaks every connection ends in the failed list", async (t) => {
  const server = await t.server({ "client-output-buffer-limit": "normal 1mb 0 0" });
  const deque = await t.open<string>(server.url, "d", { eltType: "string" });
  await deque.addBulk(["x".repeat(2 << 20), "small"]);
  await deque.close();
  const done = new Set();
  await deque.work((job) => done.add(job), { visibility: 1000, attempts: 2, onError() {} });
  assertEquals([done, await deque.counts()], [new Set(["small"]), { ...IDLE, failed: 1 }]);
});

redisTest("a job that kills its worker fails, and those that ran beside it are done", async (t) => {
  const { url } = await t.server(), client = await t.client(url);
  const deque = await t.open(url, "d", { eltType: "string" });
  await deque.addBulk(["a", "fatal", "b", "c"]);
  await deque.close();
  const outputs: string[] = [];
  for (let code = 1; code !== 0;) {
    const output = await outputOf(spawn("./crasher.ts", [url]));
    assert(outputs.push(output.stdout) <= 3, output.stderr);
    code = output.code;
    // The leases end now, and not by the clock, which could also end those of a living worker.
    const tokens = await client.zRange("cloister:{d}:leases", 0, -1), all = client.multi();
    for (const [score, value] of tokens.entries()) {
      all.zAdd("cloister:{d}:leases", { value, score });
    }
    await all.hSet("cloister:{d}:meta", "due", 0).exec();
  }
  const [failed, ...others] = await Array.fromAsync(deque.failed());
  assertEquals([failed.value, failed.attempts, others], ["fatal", 2, []]);
  assertStringIncludes(failed.error, "lease ran out");
  assertEquals([outputs, await deque.counts()], [["", "a\n", "b\nc\n"], { ...IDLE, failed: 1 }]);
});

redisTest("the default backoff is half to all of a second, doubling up to an hour", async (t) => {
  const { url } = await t.server(), client = await t.client(url);
  const microseconds = async () => (await client.time()).map(Number).reduce((s, u) => s * 1e6 + u);
  const { random } = Math;
  t.stack.defer(() => void (Math.random = random));
  for (const [tried, span] of [[1, 1000], [2, 2000], [5, 16_000], [13, 3.6e6], [2000, 3.6e6]]) {
    for (const [draw, delay] of [[0, span / 2], [1 - 2 ** -53, span]]) {
      const name = `${tried} ${draw}`, deque = await t.open(url, name);
      await deque.pushBack(0);
      await client.rPush(`cloister:{${name}}:attempts`, `${tried - 1}`);
      Math.random = () => draw;
      const before = await microseconds(), stop = new AbortController();
      const options = { attempts: Infinity, signal: stop.signal, onError: () => stop.abort() };
      await deque.work(() => Promise.reject("no"), options);
      const [{ score }] = await client.zRangeWithScores(`cloister:{${name}}:delayed`, 0, -1);
      const released = score - delay * 1000;
      assert(before <= released && released <= await microseconds(), `The delay of ${name}`);
    }
  }
});

redisTest("a handler's context is a plain object, which a spread copies whole", async (t) => {
  const deque = await t.open((await t.server()).url), contexts: JobContext[] = [];
  await deque.addBulk([1, 2]);
  await deque.close();
  await deque.work((_, context) => contexts.push(context));
  const [first, second] = contexts, copy = { ...first };
  assertEquals(Reflect.ownKeys(copy), ["attempts", "signal"]);
  assert(copy.signal instanceof AbortSignal && copy.signal === first.signal);
  assert(Object.create(second).signal === second.signal && second.signal !== first.signal);
});

redisTest("work sets a damaged entry aside, bytes and all", async (t) => {
  const server = await t.server();
  const deque = await t.open(server.url, "d", { eltType: "int32" });
  await cli(server, "RPUSH", "cloister:{d}:items", "one", "2");
  await deque.close();
  const seen: unknown[] = [];
  await deque.work((n) => seen.push(n), { onError: (error) => seen.push((error as Error).name) });
  assertEquals(seen, ["DamagedElementError", 2]);
  const read = () => Array.fromAsync(deque.failed());
  const { stored } = await assertRejects(read, t.redis.DamagedElementError);
  assertEquals(stored, [new TextEncoder().encode("one")]);
});

redisTest("work rejects once its deque is destroyed or disposed of", async (t) => {
  const server = await t.server();
  const idle = await t.open(server.url, "idle");
  const waiting = assertRejects(() => idle.work(() => {}), Error, "destroyed");
  await untilBlocked(server);
  await idle.destroy();
  await waiting;

  const busy = await t.open(server.url, "busy");
  await busy.pushBack(1);
  const handler = (_: unknown, { signal }: { signal: AbortSignal }) =>
    new Promise((resolve) => {
      signal.addEventListener("abort", resolve);
      busy[Symbol.asyncDispose]();
    });
  await assertRejects(() => busy.work(handler), Error, "disposed");
  await assertRejects(() => busy.work(handler), Error, "disposed");
});

redisTest("a job costs one script, and an idle worker few whatever its size", async (t) => {
  const server = await t.server();
  const proxy = t.stack.use(await Proxy.start(server));
  const deque = await t.open(proxy.url);
  await deque.addBulk(new Array(100).fill(0));
  await deque.close();
  proxy.roundTrips = 0;
  await cli(server, "CONFIG", "RESETSTAT");
  await deque.work(() => {}, LONG);
  assertEquals(proxy.roundTrips, 101);
  assertStringIncludes(await cli(server, "INFO", "commandstats"), "cmdstat_evalsha:calls=100,");

  const [empty, stop] = [await t.open(server.url, "empty"), new AbortController()];
  await cli(server, "CONFIG", "RESETSTAT");
  const working = empty.work(() => {}, { concurrency: 1e9, signal: stop.signal });
  await untilBlocked(server);
  assertStringIncludes(await cli(server, "INFO", "commandstats"), "cmdstat_lrange:calls=1,");
  stop.abort();
  await working;
});
