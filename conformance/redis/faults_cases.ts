// What each call costs on the wire, and what it does when the wire or the server fails.

import { setTimeout as sleep } from "node:timers/promises";
import { assert, assertEquals, assertRejects, assertStrictEquals } from "../../spec/deps.ts";
import { series } from "../../spec/tools/support/elements.ts";
import { cli, type Harness, LONG, redisTest, untilBlocked } from "./harness.ts";
import { Proxy } from "./proxy.ts";
import { type Config, DURABLE } from "./server.ts";

/** After so long without a call, a write checks its connection, as docs/reference/jobs.md says. */
const IDLE_MS = 500;

/** Lets the time pass that makes a connection idle. A timer can be a little early. */
async function idle(): Promise<void> {
  const end = performance.now() + IDLE_MS;
  while (performance.now() <= end) await sleep(end - performance.now());
}

async function behindProxy(t: Harness, config?: Config) {
  const server = await t.server(config);
  return { server, proxy: t.stack.use(await Proxy.start(server)) };
}

redisTest(
  "[DEQ-10] On Redis a push or pop is one round trip, the first and a bounded one too.",
  async (t) => {
    const { proxy } = await behindProxy(t), start = performance.now();
    const deque = await t.open(proxy.url, "d", { cap: 1000 });
    proxy.probes = 0;
    const calls = [
      () => deque.pushBack(1),
      () => deque.pushFront(2),
      () => deque.put(3),
      () => deque.addBulk(series("value", 100)),
      () => deque.popBack(),
      () => deque.popFront(),
      () => deque.peekFront(),
      () => deque.take(),
      () => deque.removeBulk(50),
      () => deque.lease(LONG),
    ];
    for (const call of [...calls, ...calls]) {
      proxy.roundTrips = 0;
      await call();
      assertEquals(proxy.roundTrips, 1, `the round trips of ${call}`);
    }
    const pauses = (performance.now() - start) / IDLE_MS;
    assert(proxy.probes <= pauses, `It checked a busy connection, ${proxy.probes} times`);
  },
);

for (const own of [false, true]) {
  const through = own ? "the user's client" : "a URL";
  const open = async (t: Harness, url: string, name = "d", cap = -1) =>
    await t.open(own ? await t.client(url) : url, name, { eltType: "int32", cap });

  redisTest(`a write whose reply is lost is reported, and ran once, by ${through}`, async (t) => {
    const { proxy } = await behindProxy(t);
    const deque = await open(t, proxy.url);
    await deque.addBulk([1, 2, 3]);
    const lease = (await deque.lease(LONG))!;
    const writes: [() => Promise<unknown>, number[]][] = [
      [() => deque.pushBack(4), [2, 3, 4]],
      [() => deque.put(5), [2, 3, 4, 5]],
      [() => deque.addBulk([6, 7]), [2, 3, 4, 5, 6, 7]],
      [() => deque.popFront(), [3, 4, 5, 6, 7]],
      [() => deque.take(), [4, 5, 6, 7]],
      [() => deque.removeBulk(2), [6, 7]],
      [() => deque.lease(LONG), [7]],
      [() => lease.release(), [1, 7]],
    ];
    for (const [write, after] of writes) {
      proxy.loseNextReply = true;
      await assertRejects(write, t.redis.UnknownOutcomeError, proxy.address);
      assertEquals(await deque.toArray(), after, `the elements after ${write}`);
    }
    proxy.loseNextReply = true;
    assertEquals(await deque.getSize(), 2, "a read whose reply is lost");
  });

  redisTest(`a write runs once though its idle connection is dead, by ${through}`, async (t) => {
    const { proxy } = await behindProxy(t);
    const deque = await open(t, proxy.url);
    proxy.forgetAll();
    await idle();
    const writes = [deque.pushBack(1), deque.addBulk([2, 3]), deque.popFront()];
    assertEquals([await Promise.all(writes), await deque.toArray()], [[true, 2, [true, 1]], [
      2,
      3,
    ]]);
  });

  redisTest(`no call overtakes a write that checks its connection, by ${through}`, async (t) => {
    const { url } = await t.server();
    const deques = await Promise.all([0, 1, 2, 3, 4, 5].map((n) => open(t, url, `d${n}`)));
    await idle();
    // The read is answered together with the check, and its caller goes on after any number of steps.
    for (const [steps, deque] of deques.entries()) {
      const read = deque.getSize(), first = deque.pushBack(1);
      await read;
      for (let step = 0; step < steps; step++) await undefined;
      await Promise.all([first, deque.pushBack(2)]);
      assertEquals(await deque.toArray(), [1, 2], `the elements after ${steps} steps`);
    }
  });

  redisTest(`waiters resume after a cut and after a restart, by ${through}`, async (t) => {
    const server = await t.server(DURABLE);
    const [empty, full] = [await open(t, server.url), await open(t, server.url, "full", 1)];
    await full.pushBack(1);
    const waits = Promise.all([empty.take(), empty.lease(LONG), full.put(2)]);
    await untilBlocked(server, 2);
    await cli(server, "CLIENT", "KILL", "TYPE", "normal");
    await untilBlocked(server, 2);
    await server.kill();
    await server.restart();
    await untilBlocked(server, 2);
    await (await t.open(server.url)).addBulk([1, 2]);
    await (await t.open(server.url, "full")).popFront();
    const [taken, lease, put] = await waits;
    assertEquals([taken, lease?.value, put, await full.toArray()], [[true, 1], 2, true, [2]]);
  });
}

redisTest("calls made during an outage go on in their order, or can be aborted", async (t) => {
  const server = await t.server(DURABLE);
  const deque = await t.open(server.url, "d", { eltType: "int32" });
  const other = await t.open(server.url, "other");
  const [early, late] = [new AbortController(), new AbortController()];
  const waiting = other.take({ signal: early.signal }).catch((reason) => reason);
  await untilBlocked(server);
  await deque.pushBack(0);
  await server.kill();
  await assertRejects(() => t.open(server.url), t.redis.UnreachableError);

  const { signal } = late;
  const unsent = Promise.allSettled([deque.take({ signal }), deque.lease({ ...LONG, signal })]);
  const pushes = Promise.all([1, 2, 3].map((n) => deque.pushBack(n)));
  early.abort();
  late.abort();
  assertStrictEquals(await waiting, early.signal.reason);
  for (const call of await unsent) {
    assertEquals(call, { status: "rejected", reason: signal.reason });
  }
  await server.restart();
  await pushes;
  assertEquals(await deque.toArray(), [0, 1, 2, 3]);
});

redisTest("every acknowledged push and lease survives kills of the server", async (t) => {
  const { server, proxy } = await behindProxy(t, { ...DURABLE, appendfsync: "always" });
  const deque = await t.open<number>(proxy.url, "d", { eltType: "int32" });
  await deque.pushBack(-1);
  const lease = (await deque.lease(LONG))!;
  const acknowledged = new Set<number>(), unknown = new Set<number>();
  let next = 0, restarted = Promise.resolve();
  function crash() {
    const killed = server.kill();
    restarted = Promise.all([restarted, killed]).then(() => server.restart());
  }
  async function produce() {
    while (next < 1000) {
      const n = next++;
      if (n % 300 === 299) proxy.beforeNextRequest = crash;
      await deque.pushBack(n).then(() => acknowledged.add(n), (error) => {
        if (!(error instanceof t.redis.UnknownOutcomeError)) throw error;
        unknown.add(n);
      });
    }
  }
  await Promise.all(Array.from({ length: 20 }, produce));
  await restarted;

  const stored = await deque.toArray();
  assert(unknown.size > 0, "No kill met a call in flight");
  assertEquals(stored.length, new Set(stored).size, "the number of elements, repeats included");
  assertEquals(new Set(stored).difference(unknown), acknowledged);
  assertEquals([await lease.release(), await deque.popFront()], [true, [true, -1]]);
});

redisTest("a server that comes back without its data is reported", async (t) => {
  const server = await t.server();
  const deque = await t.open(server.url);
  const waiting = assertRejects(() => deque.take(), Error, "lost its data");
  await untilBlocked(server);
  await server.kill();
  await server.restart();
  await waiting;
});

redisTest("a silent server gives errors, and is used again once it answers", async (t) => {
  const { server, proxy } = await behindProxy(t);
  const impatient = { serverTimeout: 2000 };
  const deque = await t.open(proxy.url, "d", impatient);
  const idler = await t.open(server.url, "d", impatient);
  const { UnknownOutcomeError, UnreachableError } = t.redis;
  await idle();
  const frozen = new Promise((resolve) =>
    proxy.beforeNextRequest = () => resolve(server.signal("SIGSTOP"))
  );
  const sent = assertRejects(() => deque.pushBack(1), UnknownOutcomeError, proxy.address);
  await Promise.race([frozen, sent]);
  await Promise.all([
    sent,
    assertRejects(() => idler.pushBack("unsent"), UnreachableError, server.address),
    assertRejects(() => deque.getSize(), UnreachableError, proxy.address),
    assertRejects(() => t.open(server.url, "d", impatient), UnreachableError, server.address),
  ]);
  server.signal("SIGCONT");
  await deque.pushBack(2);
  assertEquals((await deque.toArray()).filter((elt) => elt !== 1), [2]);
});

redisTest("a flushed script cache goes unnoticed", async (t) => {
  const server = await t.server();
  const client = await t.client(server.url);
  const deque = await t.open(server.url, "d", { cap: 3 });
  const calls: [() => Promise<unknown>, unknown][] = [
    [() => deque.pushBack(1), true],
    [() => deque.addBulk([2, 3, 4]), 2],
    [() => deque.toArray(), [1, 2, 3]],
    [() => deque.removeBulk(1), [1]],
    [() => deque.popFront(), [true, 2]],
    [async () => await (await deque.lease(LONG))?.ack(), true],
    [() => deque.getSize(), 0],
  ];
  for (const flushes of [false, true]) {
    for (const [call, expected] of calls) {
      if (flushes) await client.scriptFlush();
      assertEquals(await call(), expected, `the result of ${call}`);
    }
  }
});

redisTest(
  "a full server refuses adds, says how far a bulk add got, and can be drained",
  async (t) => {
    const server = await t.server({ maxmemory: "40mb", "maxmemory-policy": "noeviction" });
    const deque = await t.open(server.url, "d", { eltType: "bytes" });
    const elts = new Array(600).fill(new Uint8Array(100_000));
    const { added } = await assertRejects(
      () => deque.addBulk(elts),
      t.redis.RedisDequeError,
      "OOM",
    );
    assert(added > 0, "The first batch did not fit");
    await cli(server, "CONFIG", "SET", "maxmemory", "1");
    await assertRejects(() => deque.pushBack(elts[0]), t.redis.RedisDequeError, "OOM");

    const consumer = await t.open(server.url);
    assertEquals((await consumer.toArray()).length, added);
    assertEquals(await (await consumer.lease(LONG))?.ack(), true);
    assertEquals((await consumer.removeBulk(Infinity)).length, added - 1);
    assertEquals(await consumer.take({ timeout: 50 }), [false, undefined]);
  },
);
