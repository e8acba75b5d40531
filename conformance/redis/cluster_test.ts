import { assertEquals, assertRejects } from "../../spec/deps.ts";
import { loadClient } from "./availability.ts";
import { cli, type Harness, LONG, redisTest, untilBlocked } from "./harness.ts";
import { freePort, HOST, type Server, until } from "./server.ts";

const SLOTS = [[0, 5460], [5461, 10_922], [10_923, 16_383]];

function untilHealthy(nodes: Server[]): Promise<void> {
  const infos = () => Promise.all(nodes.map((node) => cli(node, "CLUSTER", "INFO")));
  return until(
    "the cluster is up",
    async () => (await infos()).every((info) => /state:ok/.test(info)),
  );
}

async function startCluster(t: Harness) {
  const nodes: Server[] = [], buses = new Map<number, number>();
  for (const [first, last] of SLOTS) {
    const node = await t.server((port) => {
      if (!buses.has(port)) buses.set(port, freePort());
      return { "cluster-enabled": "yes", "cluster-port": `${buses.get(port)}`, appendonly: "yes" };
    });
    await cli(node, "CLUSTER", "ADDSLOTSRANGE", first, last);
    await cli(node, "CLUSTER", "SET-CONFIG-EPOCH", nodes.length + 1);
    for (const { port } of nodes) await cli(node, "CLUSTER", "MEET", HOST, port, buses.get(port)!);
    nodes.push(node);
  }
  await untilHealthy(nodes);
  const cluster = (await loadClient()).createCluster({
    rootNodes: nodes.map(({ url }) => ({ url })),
    defaults: { socket: { reconnectStrategy: 20 } },
  });
  cluster.on("error", () => {});
  t.stack.defer(() => cluster.destroy());
  await cluster.connect();

  async function locate(name: string) {
    const slot = await cluster.clusterKeySlot(`cloister:{${name}}:meta`);
    const owner = nodes[SLOTS.findIndex(([, last]) => slot <= last)];
    return { slot, owner, other: nodes.find((node) => node !== owner)! };
  }
  return { nodes, cluster, locate };
}

redisTest("deques of any name work on a cluster, through a move and a restart", async (t) => {
  const { nodes, cluster, locate } = await startCluster(t);

  for (const name of ["a", "b", "c", "{}", "}x{", "{a}{b}", "\ud800", "*"]) {
    const deque = await t.open(cluster, name, { eltType: "string", cap: 3 });
    assertEquals(await deque.take({ timeout: 20 }), [false, undefined]);
    assertEquals(await deque.addBulk([name, "é", "x", "y"]), 3);
    const lease = await deque.lease(LONG);
    assertEquals([lease?.value, await lease?.ack()], [name, true]);
    assertEquals([await deque.removeBulk(1), await deque.popBack()], [["é"], [true, "x"]]);
  }
  const keyCounts = await Promise.all(nodes.map((node) => cli(node, "DBSIZE")));
  assertEquals(keyCounts.includes("(integer) 0"), false, "whether some node holds no deque");

  const deque = await t.open(cluster, "moving");
  const { slot, owner, other } = await locate("moving");
  const first = deque.take();
  await until(
    "the take waits",
    async () => await cluster.hGet("cloister:{moving}:meta", "watched") === "1",
  );
  const id = async (node: Server) => JSON.parse(await cli(node, "CLUSTER", "MYID"));
  await cli(other, "CLUSTER", "SETSLOT", slot, "IMPORTING", await id(owner));
  await cli(owner, "CLUSTER", "SETSLOT", slot, "MIGRATING", await id(other));
  const adds = Promise.all([deque.pushBack(1), deque.addBulk([1])]);
  await cli(owner, "MIGRATE", HOST, other.port, "cloister:{moving}:meta", 0, 60_000);
  for (const node of [other, owner]) {
    await cli(node, "CLUSTER", "SETSLOT", slot, "NODE", await id(other));
  }
  assertEquals([await adds, await first, await deque.removeBulk(9)], [[true, 1], [true, 1], [1]]);

  const impatient = await t.open(cluster, "moving", { serverTimeout: 2000 });
  const second = deque.take();
  await untilBlocked(other);
  await other.kill();
  await assertRejects(() => impatient.getSize(), t.redis.UnreachableError, other.address);
  await assertRejects(() => impatient.pushBack(2), t.redis.UnreachableError, other.address);
  await other.restart();
  await deque.pushBack(3);
  assertEquals([await second, await deque.getSize()], [[true, 3], 0]);
});
