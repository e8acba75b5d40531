// A server's limits, and clients that differ from ours.

import type { RedisDeque } from "../../lib/redis/mod.ts";
import { assert, assertEquals, assertRejects } from "../../spec/deps.ts";
import { loadClient } from "./availability.ts";
import { cli, LONG, redisTest, untilBlocked, untilRefused } from "./harness.ts";
import { Proxy } from "./proxy.ts";
import { type Server, until } from "./server.ts";

/** Has the server hang up on every client while this thread reads no socket. */
function cutWhileBlocked(server: Server, blockMs = 0): void {
  const args = ["-u", server.url, "CLIENT", "KILL", "TYPE", "normal"];
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, blockMs);
  new Deno.Command("redis-cli", { args }).outputSync();
}

redisTest("a client of version 6.3 gets its bytes back", async (t) => {
  const { createClient } = await import("npm:@redis/client@6.3.1");
  const client = await createClient({ url: (await t.server()).url }).connect();
  t.stack.defer(() => client.destroy());
  const deque = await t.open(client, "d", { eltType: "bytes" });
  const elts = [Uint8Array.of(255, 1), Uint8Array.of(51)];
  await deque.addBulk(elts);
  assertEquals([await deque.toArray(), await deque.removeBulk(2)], [elts, elts]);
  assertEquals(await deque.take({ timeout: 50 }), [false, undefined]);
});

redisTest("errors are told apart when a minifier has renamed their classes", async (t) => {
  for (const Class of Object.values(await loadClient())) {
    if (!Object.prototype.isPrototypeOf.call(Error, Class)) continue;
    const { name } = Class as ErrorConstructor;
    Object.defineProperty(Class, "name", { value: "e" });
    t.stack.defer(() => void Object.defineProperty(Class, "name", { value: name }));
  }
  const server = await t.server();
  const deque = await t.open(server.url);
  await cli(server, "CONFIG", "SET", "maxmemory", "1");
  const error = await assertRejects(() => deque.pushBack(1), Error, "OOM");
  assertEquals(error.constructor, t.redis.RedisDequeError);
});

for (const own of [false, true]) {
  const through = own ? "the user's client" : "a URL";

  redisTest(`calls run after a long job has cost the connection, by ${through}`, async (t) => {
    const server = await t.server();
    const deque = await t.open(own ? await t.client(server.url) : server.url);
    await deque.addBulk([1, 2]);
    const [first, second] = [(await deque.lease(LONG))!, (await deque.lease(LONG))!];
    // A second is the least `timeout` that a server can have.
    cutWhileBlocked(server, 1000);
    assertEquals(await Promise.all([deque.pushBack(3), first.ack()]), [true, true]);
    cutWhileBlocked(server);
    assertEquals([await second.ack(), await deque.toArray()], [true, [3]]);
  });

  redisTest(`a write that never left the client is sent again, by ${through}`, async (t) => {
    const server = await t.server();
    const proxy = t.stack.use(await Proxy.start(server));
    const deque = await t.open(own ? await t.client(proxy.url) : proxy.url, "d");
    // The client writes no more until the socket has taken the first, which is cut off meanwhile.
    proxy.cutNextRequest = true;
    const large = deque.pushBack(new Uint8Array(32 << 20));
    const behind = Promise.all([deque.pushBack(1), deque.addBulk([1])]);
    await assertRejects(() => large, t.redis.UnknownOutcomeError);
    assertEquals([await behind, await deque.toArray()], [[true, 1], [1, 1]]);
  });
}

redisTest("an ack whose reply is lost gives true, once", async (t) => {
  const proxy = t.stack.use(await Proxy.start(await t.server()));
  const deque = await t.open(proxy.url);
  await deque.pushBack(1);
  const lease = (await deque.lease(LONG))!;
  proxy.loseNextReply = true;
  assertEquals(await lease.extend(LONG.visibility), true);
  proxy.loseNextReply = true;
  assertEquals(await Promise.all([lease.ack(), lease.ack()]), [true, false]);
  assertEquals([await lease.ack(), await deque.getSize()], [false, 0]);
});

redisTest("no reply outgrows an output buffer of 1 MB", async (t) => {
  const server = await t.server({ "client-output-buffer-limit": "normal 1mb 0 0" });
  const deque = await t.open<string>(server.url, "d", { eltType: "string" });
  const elts = Array.from({ length: 2000 }, (_, i) => `${i}`.padEnd(i < 50 ? 1 : 2000, "."));
  elts[1000] = "x".repeat(700_000);
  await deque.addBulk(elts);
  assertEquals(await deque.removeBulk(2000), elts);

  const even = elts.slice(1001);
  await deque.addBulk([...even, ...even, ...even]);
  const shares = await Promise.all(Array.from({ length: 20 }, () => deque.removeBulk(200)));
  assertEquals(shares.flat().sort(), [...even, ...even, ...even].sort());

  await deque.addBulk(elts);
  const [snapshot] = await Promise.all([deque.toArray(), deque.clear()]);
  assertEquals(snapshot, elts);
  assertEquals(await cli(server, "KEYS", "*"), '1) "cloister:{d}:meta"');

  const wide = elts.slice(0, 400).map((text) => text.repeat(4));
  await deque.addBulk(wide);
  const leases = await Promise.all(wide.map(() => deque.lease(LONG)));
  assertEquals(leases.map((lease) => lease!.value), wide);
  await Promise.all(leases.map((lease) => lease!.release()));
  await deque.close();
  await deque.work(() => Promise.reject("no"), { attempts: 2, concurrency: 400, onError() {} });
  const failed = await Array.fromAsync(deque.failed(), ({ value }) => value);
  assertEquals([failed.sort(), await deque.retryFailed()], [wide.sort(), 400]);
});

redisTest("nor do the replies to many calls at once, and they keep their order", async (t) => {
  const server = await t.server({ "client-output-buffer-limit": "normal 1mb 0 0" });
  // Each kind of call gets a client that has seen only small elements, and must find out.
  const open = () => t.open<string>(server.url, "d", { eltType: "string" }), deque = await open();
  const elts = Array.from({ length: 60 }, (_, i) => `${i}`.padEnd(i % 20 < 5 ? 1 : 150_000, "."));
  const calls: ((deque: RedisDeque<string>) => Promise<unknown>)[] = [
    async (deque) => (await deque.popFront())[1],
    async (deque) => (await deque.take())[1],
    async (deque) => (await deque.removeBulk(1))[0],
  ];
  for (const call of calls) {
    await deque.addBulk(elts);
    const fresh = await open();
    const results = await Promise.all([...elts.map(() => call(fresh)), fresh.pushBack("last")]);
    assertEquals([results, await deque.removeBulk(9)], [[...elts, true], ["last"]]);
  }

  await deque.addBulk(elts);
  await deque.close();
  const reader = await open(), many = elts.slice(0, 12);
  const peeked = await Promise.all(many.map(() => reader.peekBack()));
  assertEquals(peeked, many.map(() => [true, elts.at(-1)!]));
  // Jobs that end in turns of their own each ask for their next lease apart.
  const errors = new Set<unknown>(), error = new Error("x".repeat(9000));
  const fail = () => new Promise((_, reject) => setTimeout(reject, 5, error));
  await (await open()).work(fail, { attempts: 1, concurrency: 30, onError: (e) => errors.add(e) });
  assertEquals(errors, new Set([error]));
  const firsts = many.map(async () => (await reader.failed().next()).value!.value);
  assertEquals(await Promise.all(firsts), many.map(() => elts[0]));
  assert(!server.log.includes("output buffer limits"), server.log);
});

redisTest("a snapshot is whole when a full server evicts its copy", async (t) => {
  const server = await t.server({ "maxmemory-policy": "volatile-lru" });
  const deque = await t.open(server.url, "d", { eltType: "string" });
  const elts = Array.from({ length: 1000 }, (_, i) => `${i}`.padEnd(1000, "."));
  await deque.addBulk(elts);
  await cli(server, "CONFIG", "SET", "maxmemory", "1");
  assertEquals(await deque.toArray(), elts);
});

redisTest("a wait outlasts too few replicas, and too many clients", async (t) => {
  const server = await t.server();
  const admin = await t.client(server.url);
  const deque = await t.open(server.url);

  const first = deque.take();
  first.catch(() => {});
  await untilBlocked(server);
  await admin.configSet("min-replicas-to-write", "1");
  const added = deque.addBulk([1]);
  await Promise.race([added, untilRefused(server, "NOREPLICAS")]);
  await admin.configSet("min-replicas-to-write", "0");
  assertEquals([await added, await first], [1, [true, 1]]);

  // There is room for this deque's calls, but not for its connection that blocks.
  const crowded = await t.open(server.url, "crowded");
  await admin.configSet("maxclients", "1");
  const second = crowded.take();
  const rejected = async () => !(await admin.info("stats")).includes("rejected_connections:0");
  await Promise.race([second, until("a connection is turned away", rejected)]);
  await crowded.pushBack(2);
  assertEquals(await second, [true, 2]);
});

redisTest("a wait blocks in the database that the user's client has selected", async (t) => {
  const server = await t.server();
  const client = await t.client(`${server.url}/1`);
  await client.select(2);
  const deque = await t.open(client);
  const taken = deque.take();
  const blocked = async () => (await client.clientList()).filter(({ flags }) => flags === "b");
  let databases: number[] = [];
  await until(
    "it blocks",
    async () => (databases = (await blocked()).map(({ db }) => db)).length > 0,
  );
  await deque.pushBack(1);
  assertEquals([databases, await taken], [[2], [true, 1]]);
});

redisTest("an element that is too large, and an old server, are named as the cause", async (t) => {
  for (const limit of ["proto-max-bulk-len", "client-query-buffer-limit"]) {
    const server = await t.server({ [limit]: "1mb" });
    const deque = await t.open(server.url, "d", { eltType: "bytes", serverTimeout: 2000 });
    const large = new Uint8Array(2 << 20);
    for (const add of [() => deque.pushBack(large), () => deque.addBulk([large])]) {
      await assertRejects(add, t.redis.RedisDequeError, limit);
      assertEquals(await deque.getSize(), 0);
    }
  }

  const proxy = t.stack.use(await Proxy.start(await t.server()));
  const ofRedis6 =
    "-ERR Error compiling script (new function): user_script:1: unexpected symbol near '#'\r\n";
  proxy.rewrite = (reply) => String(reply).startsWith("*") ? ofRedis6 : reply;
  await assertRejects(() => t.open(proxy.url), t.redis.RedisDequeError, "Redis 7 or later");
});

redisTest("however many leases end at once, no script brings back more than 500", async (t) => {
  const server = await t.server();
  const client = await t.client(server.url);
  const deque = await t.open(server.url, "d", { eltType: "int32" });
  const elts = Array.from({ length: 9000 }, (_, i) => i);
  await client.zAdd("cloister:{d}:leases", elts.map((n) => ({ value: `t${n}`, score: n })));
  await client.hSet("cloister:{d}:held", elts.flatMap((n) => [`t${n}`, `1:${n}`]));
  await client.hSet("cloister:{d}:meta", "due", 0);
  await client.configResetStat();
  assertEquals(await deque.toArray(), elts);
  const calls = [...(await client.info("commandstats")).matchAll(/cmdstat_eval\w*:calls=(\d+)/g)];
  const scripts = calls.reduce((sum, [, count]) => sum + Number(count), 0);
  assert(scripts >= elts.length / 500, `It took only ${scripts} scripts`);
});

redisTest("an element keeps its attempts at the back of a long deque", async (t) => {
  const deque = await t.open((await t.server()).url, "d", { eltType: "int32" });
  await deque.addBulk(Int32Array.from({ length: 120_001 }, (_, i) => i));
  await (await deque.lease(LONG))!.release({ end: "back" });
  assertEquals((await deque.removeBulk(119_999)).length, 119_999);
  const leases = await Promise.all([deque.lease(LONG), deque.lease(LONG)]);
  assertEquals(leases.map((lease) => [lease!.value, lease!.attempts]), [[120_000, 1], [0, 2]]);
});

redisTest("addBulk reads an iterator further if room is made meanwhile", async (t) => {
  const server = await t.server();
  const deque = await t.open(server.url, "d", { eltType: "int32", cap: 4 });
  await deque.addBulk([0, 0, 0, 0]);
  function* elts() {
    const args = ["-u", server.url, "DEL", "cloister:{d}:items"];
    new Deno.Command("redis-cli", { args }).outputSync();
    yield* [1, 2, 3, 4, 5];
  }
  assertEquals([await deque.addBulk(elts()), await deque.toArray()], [4, [1, 2, 3, 4]]);
});
