// A master that is replaced, without a cluster: behind one address, or under Sentinels.

import { assertEquals, assertRejects } from "../../spec/deps.ts";
import { loadClient } from "./availability.ts";
import { Cluster, untilMaster } from "./cluster.ts";
import { cli, type Harness, LONG, redisTest, untilBlocked, untilReplicated } from "./harness.ts";
import { Proxy } from "./proxy.ts";
import { HOST, type Server, until } from "./server.ts";

for (const own of [false, true]) {
  const through = own ? "the user's client" : "a URL";
  redisTest(`calls follow one address through a failover, by ${through}`, async (t) => {
    const master = await t.server(), replica = await t.replica(master);
    const proxy = t.stack.use(await Proxy.start(master));
    const target = own ? await t.client(proxy.url) : proxy.url;
    const [deque, idle] = [await t.open(target), await t.open(target, "idle")];
    await deque.pushBack("leased");
    const lease = (await deque.lease(LONG))!;
    const taken = deque.take();
    taken.catch(() => {});
    await untilBlocked(master);
    await until("it hands over", async () => await cli(master, "FAILOVER") === "OK");
    await untilMaster(replica);
    proxy.server = replica;
    const adds = [idle.addBulk([1, 2]), idle.pushBack(3), idle.pushBack(4)];
    assertEquals(await Promise.all(adds), [2, true, true]);
    assertEquals([await lease.ack(), await deque.pushBack(5), await taken], [true, true, [
      true,
      5,
    ]]);
    assertEquals(await idle.toArray(), [1, 2, 3, 4]);
  });
}

/** `through` stands between the client and the master. */
async function underSentinel(t: Harness, master: Server, through?: Proxy) {
  const sentinel = await t.sentinel(master);
  const nodeAddressMap = through && { [master.address]: { host: HOST, port: through.port } };
  const client = (await loadClient()).createSentinel({
    name: "jobs",
    sentinelRootNodes: [{ host: HOST, port: sentinel.port }],
    nodeClientOptions: { database: 3 },
    nodeAddressMap,
  });
  client.on("error", () => {});
  t.stack.defer(() => client.destroy());
  return { sentinel, client: await client.connect() };
}

redisTest("a Sentinel client sends no write twice", async (t) => {
  const master = await t.server();
  const proxy = t.stack.use(await Proxy.start(master));
  const { client } = await underSentinel(t, master, proxy);
  const deque = await t.open(client, "d", { eltType: "bytes" });
  const elts = [Uint8Array.of(255, 1), Uint8Array.of(51)];
  for (const write of [() => deque.addBulk(elts), () => deque.popBack()]) {
    proxy.loseNextReply = true;
    await assertRejects(write, t.redis.UnknownOutcomeError);
    await deque.getSize();
  }
  assertEquals(await client.lLen("cloister:{d}:items"), 1);
  assertEquals(await deque.removeBulk(9), [elts[0]]);
});

redisTest("work goes on when Sentinels replace a frozen master", async (t) => {
  const master = await t.server(), replica = await t.replica(master);
  const { sentinel, client } = await underSentinel(t, master);
  const deque = await t.open(client, "d");
  const done: unknown[] = [];
  await deque.pushBack("before");
  const working = deque.work((job) => done.push(job), { onError() {} });
  await untilBlocked(master);
  await untilReplicated(master, replica);
  const knowsReplica = async () => /"ok"/.test(await cli(sentinel, "SENTINEL", "REPLICAS", "jobs"));
  await until("the Sentinel knows the replica", knowsReplica);
  master.signal("SIGSTOP");
  // It refuses while its last news of the replica is a few seconds old.
  await until(
    "it fails over",
    async () => await cli(sentinel, "SENTINEL", "FAILOVER", "jobs") === "OK",
  );
  await until("the client knows", () => client.getMasterNode()?.port === replica.port);
  await deque.pushBack("after");
  await deque.close();
  await working;
  assertEquals(done, ["before", "after"]);
});

for (const RESP of [2, 3] as const) {
  redisTest(
    `calls go on when the only root Sentinel dies with its master, by RESP${RESP}`,
    async (t) => {
      const master = await t.server(), replica = await t.replica(master);
      // Sentinels would find each other only after seconds.
      const id = "a".repeat(40), other = await t.sentinel(master, `sentinel myid ${id}`);
      const root = await t.sentinel(
        master,
        `sentinel known-sentinel jobs ${HOST} ${other.port} ${id}`,
      );
      const lists = (sentinel: Server, what: string, text: RegExp) =>
        until(
          `a Sentinel knows its ${what}`,
          async () => text.test(await cli(sentinel, "SENTINEL", what, "jobs")),
        );
      await Promise.all([lists(root, "SENTINELS", /"sentinel"/), lists(other, "REPLICAS", /"ok"/)]);
      const sentinelRootNodes = [{ host: HOST, port: root.port }];
      const nodeClientOptions = { socket: { reconnectStrategy: false as const } };
      const client = (await loadClient()).createSentinel({
        name: "jobs",
        sentinelRootNodes,
        nodeClientOptions,
        RESP,
      });
      client.on("error", () => {});
      t.stack.defer(() => client.destroy());
      const deque = await t.open(await client.connect());
      const [used, unused] = [await t.attach(deque), await t.attach(deque)];
      await used.pushBack("before");
      await untilReplicated(master, replica);

      await Promise.all([root.kill(), master.kill()]);
      await until(
        "it fails over",
        async () => await cli(other, "SENTINEL", "FAILOVER", "jobs") === "OK",
      );
      for (const each of [deque, used, unused, await t.attach(deque)]) {
        await each.getSize();
        await each.pushBack("after");
      }
      assertEquals(await deque.toArray(), ["before", "after", "after", "after", "after"]);
      // Until then it has a timer of its own running.
      await until("the client knows", () => client.getMasterNode()?.port === replica.port);
    },
  );
}

redisTest("a deque's handle leads to it, from a server of any kind", async (t) => {
  const server = await t.server();
  const nodes = t.stack.use(await Cluster.start({ masters: 1 }));
  const selected = await t.client(server.url, { keyPrefix: "app:" });
  await selected.select(2);
  const { client } = await underSentinel(t, server);
  for (const target of [server.url, selected, client, await nodes.client()]) {
    const deque = await t.open(target, "d", { eltType: "int32", cap: 1 });
    const attached = await t.attach(deque);
    assertEquals([await attached.addBulk([1, 2]), await deque.popBack()], [1, [true, 1]]);
  }
  const credentialsProvider = { type: "async-credentials-provider", credentials: () => ({}) };
  const bound = await t.open(await t.client(server.url, { credentialsProvider }), "bound");
  await assertRejects(() => t.attach(bound), TypeError, "credentialsProvider");
});
