// Calls that are not awaited keep their order, whatever makes one of them go out again.

import { assert, assertEquals, assertInstanceOf, assertRejects } from "../../spec/deps.ts";
import { ask, cli, type Harness, LONG, redisTest } from "./harness.ts";
import { Proxy } from "./proxy.ts";

/** More than the buffers of two sockets take, so that what follows it stays in the client. */
const CLOG_BYTES = 16 << 20;

for (const own of [false, true]) {
  const through = own ? "the user's client" : "a URL";
  redisTest(`no call overtakes those that a cut has left unsent, by ${through}`, async (t) => {
    const proxy = t.stack.use(await Proxy.start(await t.server()));
    const deque = await t.open(own ? await t.client(proxy.url) : proxy.url);
    proxy.cutNextRequest = true;
    const cut = deque.pushBack(new Uint8Array(CLOG_BYTES));
    const unsent = [deque.addBulk([1, 2]), deque.pushBack(3), deque.getSize()];
    await assertRejects(() => cut, t.redis.UnknownOutcomeError);
    assertEquals(await Promise.all([...unsent, deque.pushBack(4)]), [2, true, 3, true]);
    assertEquals(await deque.toArray(), [1, 2, 3, 4]);
  });
}

/** The deque shares the client's connection, so the server gets the commands of both in order. */
async function sharingClient(t: Harness) {
  const client = await t.client((await t.server()).url);
  const deque = await t.open(client, "d", { eltType: "int32" });
  const needReplicas = (count: number) => client.configSet("min-replicas-to-write", `${count}`);
  return { client, deque, needReplicas };
}

redisTest("no call overtakes those that the server has turned away", async (t) => {
  const { deque, needReplicas } = await sharingClient(t);
  await needReplicas(1);
  const early = [deque.addBulk([1, 2]), deque.pushBack(3)];
  await needReplicas(0);
  const late = [deque.pushBack(4), deque.popBack(), deque.toArray()];
  assertEquals(await Promise.all([...early, ...late]), [2, true, true, [true, 4], [1, 2, 3]]);
});

redisTest("a call that is turned away fails if a later one has already run", async (t) => {
  const { deque, needReplicas } = await sharingClient(t);
  await needReplicas(1);
  const first = deque.pushBack(1).catch((error) => error);
  const [outcome] = await Promise.all([first, needReplicas(0), deque.pushBack(2)]);
  // After a pause of the machine, both wait for a check of the connection, and neither is refused.
  if (outcome !== true) assertInstanceOf(outcome, t.redis.UnreachableError);
  assertEquals(await deque.toArray(), outcome === true ? [1, 2] : [2]);
});

redisTest("a flushed script cache fails no call, not even one that is overtaken", async (t) => {
  const { client, deque } = await sharingClient(t);
  await deque.pushBack(0);
  await client.scriptFlush();
  const adds = [deque.pushBack(1), deque.pushBack(2), deque.addBulk([-1])];
  assertEquals(await Promise.all(adds), [true, true, 1]);
  assertEquals((await deque.toArray()).filter((n) => n !== -1), [0, 1, 2]);
});

redisTest("calls keep their order when more leases end than one script brings back", async (t) => {
  const { client, deque } = await sharingClient(t);
  const other = await t.attach(deque);
  const ended = Array.from({ length: 501 }, (_, i) => i);
  for (const round of [1, 2]) {
    await client.multi()
      .zAdd("cloister:{d}:leases", ended.map((n) => ({ value: `t${n}`, score: n })))
      .hSet("cloister:{d}:held", ended.flatMap((n) => [`t${n}`, `1:${n}`]))
      .hSet("cloister:{d}:meta", "due", 0).exec();
    await Promise.all([deque.pushBack(-1), deque.addBulk([-2, -3]), deque.pushBack(-4)]);
    assertEquals(await other.removeBulk(Infinity), [...ended, -1, -2, -3, -4], `round ${round}`);
  }
});

redisTest("a deque that has once halted turns no call of a new client away", async (t) => {
  const server = await t.server();
  await t.open(server.url);
  await cli(server, "HSET", "cloister:{d}:meta", "halted", 1);
  const deque = await t.open(server.url);
  assertEquals(await Promise.all([deque.pushBack(1), deque.pushBack(2)]), [true, true]);
  assertEquals((await ask(server, "INFO", "errorstats")).includes("AGAIN"), false);
  await cli(server, "HSET", "cloister:{d}:meta", "halted", "no time");
  const popped = await Promise.all([deque.popBack(), deque.popBack()]);
  assertEquals(popped, [[true, 2], [true, 1]], "the elements, once the field is damaged");
});

redisTest("calls get through while other clients halt faster than a round trip", async (t) => {
  const server = await t.server(), proxy = t.stack.use(await Proxy.start(server));
  const deque = await t.open(proxy.url, "d", { eltType: "int32" }), ENOUGH = 20;
  await cli(server, "HSET", "cloister:{d}:meta", "halted", 2);
  let refusals = 0;
  // The halt that a reply tells of is never the last.
  proxy.rewrite = (reply) =>
    String(reply).replaceAll("AGAIN 2", (text) => ++refusals < ENOUGH ? "AGAIN 1" : text);
  await Promise.all([1, 2, 3, 4].map((n) => deque.pushBack(n)));
  assert(refusals < ENOUGH, "the calls were turned away for as long as the halts went on");
  const stored = await (await t.client(server.url)).lRange("cloister:{d}:items", 0, -1);
  assertEquals(stored, ["1", "2", "3", "4"]);
});

redisTest("destroy overtakes no call that a halt has turned away", async (t) => {
  const { client, deque } = await sharingClient(t);
  await deque.addBulk([1, 2]);
  await client.hSet("cloister:{d}:meta", "halted", 1);
  const outcomes = await Promise.all([deque.popBack(), deque.popBack(), deque.destroy()]);
  assertEquals([outcomes, await client.keys("*")], [[[true, 2], [true, 1], undefined], []]);
});

redisTest("no call overtakes a release to the back of a long deque", async (t) => {
  const { deque } = await sharingClient(t);
  await deque.pushBack(1);
  await deque.addBulk(new Int32Array(50_001));
  const lease = (await deque.lease(LONG))!;
  await Promise.all([lease.release({ end: "back" }), deque.pushBack(2)]);
  assertEquals([await deque.popBack(), await deque.popBack()], [[true, 2], [true, 1]]);
});
