import { here, on, startLocales } from "../../mod.ts";
import { assertEquals, assertRejects } from "../../spec/deps.ts";
import { Cluster, handOver, ok, untilMaster } from "./cluster.ts";
import { cli, LONG, redisTest, untilBlocked, untilRefused, untilReplicated } from "./harness.ts";
import { DURABLE, until } from "./server.ts";

redisTest("deques of any name work on a cluster, and lose nothing as slots move", async (t) => {
  const nodes = t.stack.use(await Cluster.start({ masters: 2, config: DURABLE }));
  const cluster = await nodes.client({ defaults: { socket: { reconnectStrategy: 20 } } });

  for (const name of ["a", "b", "c", "{}", "}x{", "{a}{b}", "\ud800", "é😀", "*"]) {
    const deque = await t.open(cluster, name, { eltType: "string", cap: 3 });
    assertEquals(await deque.take({ timeout: 20 }), [false, undefined]);
    assertEquals(await deque.addBulk([name, "é", "x", "y"]), 3);
    const lease = await deque.lease(LONG);
    assertEquals([lease?.value, await lease?.ack()], [name, true]);
    assertEquals([await deque.removeBulk(1), await deque.popBack()], [["é"], [true, "x"]]);
    await deque[Symbol.asyncDispose]();
  }
  const keyCounts = await Promise.all(nodes.nodes.map((node) => cli(node, "DBSIZE")));
  assertEquals(keyCounts.includes("(integer) 0"), false, "whether some node holds no deque");

  // With every key there, Redis lets a script start on a moving slot, and fails it once it has
  // emptied one.
  const deque = await t.open<string>(cluster, "moving", { eltType: "string" });
  await deque.take({ timeout: 20 });
  await deque.addBulk(["A", "B", "delayed", "failed"]);
  const [a, b, later, doomed] = await Promise.all([1, 2, 3, 4].map(() => deque.lease(LONG)));
  await later!.release({ delay: LONG.visibility });
  await doomed!.ack();
  await cluster.rPush("cloister:{moving}:failed", "1:0:failed");
  await b!.release();
  const { slot, master, other } = await nodes.locate("moving");
  await nodes.beginMove(slot, master, other);
  const calls = Promise.all([deque.popBack(), a!.ack(), deque.pushFront("C"), deque.removeBulk(0)]);
  await Promise.race([calls, untilRefused(master, "TRYAGAIN")]);
  await nodes.finishMove(slot, master, other);
  assertEquals(await calls, [[true, "B"], true, true, []]);
  assertEquals(await deque.counts(), { ready: 1, leased: 0, delayed: 1, failed: 1 });

  await nodes.untilSettled();
  await deque.clear();
  const taken = deque.take();
  await untilBlocked(other);
  await nodes.beginMove(slot, other, master);
  const added = deque.addBulk(["D", "E"]);
  await nodes.finishMove(slot, other, master);
  assertEquals([await added, await taken, await deque.removeBulk(9)], [2, [true, "D"], ["E"]]);

  await assertRejects(() => t.open(other.url, "moving"), t.redis.RedisDequeError, "createCluster");

  const impatient = await t.open(cluster, "moving", { serverTimeout: 2000 });
  const second = deque.take();
  await untilBlocked(master);
  await master.kill();
  await until("the client has noticed", () => !cluster.slots[slot].master.client?.isReady);
  await Promise.all([
    assertRejects(() => impatient.getSize(), t.redis.UnreachableError, master.address),
    assertRejects(() => impatient.pushBack("F"), t.redis.UnreachableError, master.address),
  ]);
  await master.restart();
  await deque.pushBack("G");
  assertEquals([await second, await deque.getSize()], [[true, "G"], 0]);
  assertEquals(await cluster.lLen("cloister:{moving}:items"), 0);
});

redisTest("calls follow a cluster's master that hands over, freezes or dies", async (t) => {
  const nodes = t.stack.use(await Cluster.start({ masters: 2, replicas: true }));
  const rules = ["~cloister:*", "+@read", "+@write", "+@scripting", "+@transaction", "+time"];
  for (const node of nodes.nodes) {
    await ok(node, "ACL", "SETUSER", "app", "on", ">pw", ...rules, "+cluster|slots");
  }
  const defaults = { username: "app", password: "pw", socket: { reconnectStrategy: false } };
  // The patient serverTimeout shows that nothing here waits for it to pass.
  const deque = await t.open(await nodes.client({ defaults }), "d");
  const { master, replica } = await nodes.locate("d");

  const faults = [
    [master, replica, () => handOver(master, replica)],
    [replica, master, () => replica.signal("SIGSTOP")],
    [master, replica, () => master.kill()],
  ] as const;
  for (const [round, [from, to, strike]] of faults.entries()) {
    await deque.pushBack("leased");
    const lease = (await deque.lease(LONG))!;
    const taken = deque.take();
    taken.catch(() => {});
    await untilBlocked(from);
    await untilReplicated(from, to);
    await strike();
    if (round > 0) await ok(to, "CLUSTER", "FAILOVER", "TAKEOVER");
    await untilMaster(to);
    assertEquals(await lease.ack(), true);
    await deque.pushBack(round);
    assertEquals(await taken, [true, round]);
    if (round === 2) break;
    from.signal("SIGCONT");
    await nodes.untilSettled();
  }
});

redisTest(
  "a task reaches a deque after the cluster's only root has handed over and died",
  async (t) => {
    const nodes = t.stack.use(await Cluster.start({ masters: 2, replicas: true }));
    const { master, replica } = await nodes.locate("d");
    const defaults = { socket: { reconnectStrategy: false } };
    const deque = await t.open(await nodes.client({ rootNodes: [{ url: master.url }], defaults }));
    const early = await t.attach(deque);
    await handOver(master, replica);
    await master.kill();
    await using _cluster = await startLocales({ maxTaskPar: 1 });
    assertEquals(await on(here(), (deque) => deque.pushBack(1), deque), true);
    assertEquals([await early.toArray(), await (await t.attach(early)).getSize()], [[1], 1]);
  },
);
