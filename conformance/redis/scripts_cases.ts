// Redis never rolls a script back. So every call is made on a deque whose keys are all in use, after
// each kind of harm: whatever it reports, no element may be lost or made up.

import { undoOf } from "../../lib/dist_deque/drain.ts";
import type { Lease, RedisDeque } from "../../lib/redis/mod.ts";
import { assert, assertEquals, assertRejects } from "../../spec/deps.ts";
import { cli, type Harness, KEYS, LONG, redisTest } from "./harness.ts";
import { until } from "./server.ts";

const key = (name: string) => `cloister:{d}:${name}`;

type Deque = RedisDeque<string>;
/** A call gives what it says that it added and removed. */
type Call = (deque: Deque, lease: Lease<string>) => Promise<{ added?: string[]; gone?: string[] }>;

const neither = () => ({});
const adding = (...elts: string[]) => (n: number | boolean) => ({
  added: elts.slice(0, Number(n)),
});
const removing = ([, elt]: [boolean, string | undefined]) => ({ gone: elt ? [elt] : [] });

const CALLS: Call[] = [
  (d) => d.pushBack("new").then(adding("new")),
  (d) => d.pushFront("new").then(adding("new")),
  (d) => d.addBulk(["new", "newer"]).then(adding("new", "newer")),
  (d) => d.addDelayed("new", LONG.visibility).then(adding("new")),
  async (d) => (await undoOf(d.drain())!.putBack("new"), { added: ["new"] }),
  (d) => d.popFront().then(removing),
  (d) => d.popBack().then(removing),
  (d) => d.removeBulk(9).then((gone) => ({ gone })),
  (d) => d.toArray().then(neither),
  (d) => d.close().then(neither),
  (d) => d.counts().then(neither),
  (d) => Array.fromAsync(d.failed()).then(neither),
  (d) => d.retryFailed().then(neither),
  (d) => d.lease({ ...LONG, timeout: 0 }).then(neither),
  (_, lease) => lease.ack().then((done) => ({ gone: done ? [lease.value] : [] })),
  (_, lease) => lease.extend(LONG.visibility).then(neither),
  (_, lease) => lease.release().then(neither),
  (_, lease) => lease.release({ end: "back" }).then(neither),
  (_, lease) => lease.release({ delay: LONG.visibility }).then(neither),
  // The first sets an element aside as it leases, and the second after its handler has thrown.
  ...[1, 2].map((attempts): Call => (d) => {
    const stop = new AbortController();
    const onError = () => stop.abort();
    const working = d.work(() => Promise.reject(new Error("no")), {
      attempts,
      signal: stop.signal,
      onError,
    });
    const isOver = async () => stop.signal.aborted || await d.isEmpty().catch(() => true);
    const ended = working.finally(() => stop.abort());
    return Promise.all([ended, until("the work is over", isOver).then(onError)]).then(neither);
  }),
];

async function setUp(t: Harness) {
  const server = await t.server();
  const client = await t.client(server.url);
  const deque = await t.open<string>(server.url, "d", { eltType: "string", cap: 99 });

  /** With `due`, two leases have just ended, one for each end. */
  async function fill(due: boolean): Promise<Lease<string>> {
    await client.configSet("maxmemory", "0");
    await client.multi().flushAll()
      .hSet(key("meta"), { version: 1, eltType: "string", cap: 99 })
      .rPush(key("items"), ["leased", "delayed", "tried", "fresh"])
      .rPush(key("attempts"), ["0", "0", "1"])
      .rPush(key("failed"), "5:2:nofailed")
      .hSet(key("stacks"), { first: 7, 7: "of another entry" })
      .xAdd(key("signal"), "*", { changed: "1" }).exec();
    const [lease, later] = await Promise.all([deque.lease(LONG), deque.lease(LONG)]);
    await later!.release({ delay: LONG.visibility });
    const last = client.multi().hSet(key("meta"), "watched", 1);
    for (const [token, elt] of due ? [["old", "ended"], ["back:old", "woken"]] : []) {
      last.zAdd(key("leases"), { value: token, score: 1 }).hSet(key("held"), token, `1:${elt}`)
        .hSet(key("meta"), "due", 1);
    }
    await last.exec();
    return lease!;
  }

  /** The elements in every key that can hold some. */
  async function census(): Promise<string[]> {
    const reads = [
      client.lRange(key("items"), 0, -1),
      client.hVals(key("held")),
      client.lRange(key("failed"), 0, -1),
    ];
    const entries = (await Promise.all(reads.map((read) => read.catch(() => [])))).flat();
    const names = /(leased|delayed|tried|fresh|failed|ended|woken|newer|new)$/;
    return entries.map((entry) => names.exec(entry)![1]).sort();
  }

  const dump = () => Promise.all(KEYS.map((name) => client.sendCommand(["DUMP", key(name)])));
  return { server, client, deque, fill, census, dump };
}

const HARMS: string[][] = [
  ...KEYS.map((name) => ["SET", key(name), "of another kind"]),
  ...KEYS.map((name) => ["DEL", key(name)]),
  ["LSET", key("attempts"), "0", "nan"],
  ["RPUSH", key("attempts"), "1", "9".repeat(400), "-1", "x"],
  ["HSET", key("held"), "old", "ended"],
  ["HSET", key("meta"), "due", "soon"],
  ["HDEL", key("meta"), "cap"],
  ["ZADD", key("leases"), "inf", "endless", "-inf", "timeless"],
  ["LPUSH", key("failed"), "failed"],
  ["HSET", key("stacks"), "first", "9".repeat(400)],
  ["XADD", key("signal"), "18446744073709551615-18446744073709551615", "last", "1"],
  ["CONFIG", "SET", "maxmemory", "1"],
];

for (const due of [false, true]) {
  const state = due ? "with leases that are due" : "with none due";
  redisTest(`no script fails after its first write, ${state}`, async (t) => {
    const { client, deque, fill, census, dump } = await setUp(t);
    for (const harm of HARMS) {
      for (const call of CALLS) {
        const lease = await fill(due);
        await client.sendCommand(harm);
        const [before, keys] = await Promise.all([census(), dump()]);
        const what = `${call} after ${harm.join(" ")}`;
        const { added = [], gone = [] } = await call(deque, lease).catch(async (error) => {
          // Only a key of another kind, or a full server, is a reason to fail.
          assert(/WRONGTYPE|OOM/.test(error.message), `${what} gave ${error.message}`);
          const isOneStep = !String(call).includes("work");
          if (isOneStep) assertEquals(await dump(), keys, `the keys when ${what} has failed`);
          return { added: [], gone: [] };
        });
        assertEquals([...await census(), ...gone].sort(), [...before, ...added].sort(), what);
      }
    }
  });
}

redisTest("a deque stays usable when one of its keys is lost", async (t) => {
  const { client, deque, fill } = await setUp(t);
  const left = {
    meta: ["leased", "tried", "fresh"],
    items: ["leased"],
    attempts: ["leased", "tried", "fresh"],
    leases: ["delayed", "leased", "tried", "fresh"],
    held: ["tried", "fresh"],
  };
  for (const [name, elts] of Object.entries(left)) {
    await (await fill(false)).extend(LONG.visibility);
    const [token] = (await client.hKeys(key("held"))).filter((each) => !each.includes(":"));
    await client.multi().zAdd(key("leases"), { value: token, score: 1 })
      .hSet(key("meta"), "due", 1).del(key(name)).exec();
    assertEquals(await deque.addBulk(["new"]), 1, `addBulk without ${name}`);
    assertEquals((await deque.toArray()).sort(), [...elts, "new"].sort(), `without ${name}`);
    await deque.clear();
    assertEquals(await deque.counts(), { ready: 0, leased: 0, delayed: 0, failed: 1 });
  }
});

redisTest("a deque without its settings can be opened by its eltType, and destroyed", async (t) => {
  const server = await t.server();
  const deque = await t.open(server.url, "d", { eltType: "string" });
  await deque.addBulk(["a", "b"]);
  const lease = await deque.lease(LONG);
  await cli(server, "DEL", key("meta"));
  await assertRejects(() => t.open(server.url), Error, "open it with their eltType");
  const again = await t.open(server.url, "d", { eltType: "string" });
  assertEquals([await lease!.release(), await again.toArray()], [true, ["a", "b"]]);
  await again.destroy();
  assertEquals(await cli(server, "DBSIZE"), "(integer) 0");
});

redisTest("a closed deque stays closed when its settings are lost", async (t) => {
  const server = await t.server();
  const open = () => t.open(server.url, "d", { eltType: "string" });
  const deque = await open();
  await deque.addBulk(["a", "b"]);
  await deque.close();
  const firstCalls = [() => deque.addBulk(["c"]), () => deque.pushBack("c"), open];
  for (const call of firstCalls) {
    await cli(server, "DEL", key("meta"));
    await call();
    assertEquals([await deque.closed, await deque.toArray()], [true, ["a", "b"]], `after ${call}`);
  }
  await cli(server, "DEL", key("meta"), key("items"));
  await (await open()).pushBack("anew");
  await cli(server, "DEL", key("meta"));
  assertEquals(await deque.closed, false, "whether a new deque of that name is closed");
});

redisTest("open checks the ACL for every command that a script calls", async () => {
  const { COMMANDS } = await import("../../lib/redis/storage/lua.ts");
  const scripts = Object.values({
    ...await import("../../lib/redis/storage/scripts.ts"),
    ...await import("../../lib/redis/leases/scripts.ts"),
  }).filter((each) => typeof each === "object");
  const sources = scripts.map(({ source }) => source).join("");
  const called = [...sources.matchAll(/call\((?:\w+ and )?'([A-Z]+)'(?: or '([A-Z]+)')?/g)];
  const names = new Set(called.flatMap(([, first, second = first]) => [first, second]));
  const optional = new Set(["XGROUP", "XINFO"]);
  const needed = names.union(new Set(["MULTI", "EXEC"])).difference(optional);
  assertEquals(needed, new Set(COMMANDS.match(/[A-Z]+/g)));
});

redisTest("an expiry covers the keys that are made after it", async (t) => {
  const { endpointOf } = await import("../../lib/redis/connection/endpoint_of.ts");
  const { Store } = await import("../../lib/redis/storage/store.ts");
  const server = await t.server();
  const client = await t.client(server.url);
  const store = new Store(endpointOf(server.url, LONG.visibility), "d", LONG.visibility);
  t.stack.defer(() => store.disconnect());
  await store.open({});
  await store.expire(LONG.visibility);
  const deque = await t.open(server.url);
  await deque.take({ timeout: 20 });
  await deque.addBulk([1, 2, 3]);
  await (await deque.lease(LONG))!.release({ delay: LONG.visibility });
  await (await deque.lease(LONG))!.release();
  const ends = await Promise.all((await client.keys("*")).map((each) => client.pExpireTime(each)));
  assert(ends.length >= 6 && ends[0] > 0 && new Set(ends).size === 1, `The keys end at ${ends}`);
  await store.expire(1);
  await until("the keys have ended", async () => (await client.keys("*")).length === 0);
});

redisTest("a store that is disconnected twice during a call tells both callers", async (t) => {
  const { endpointOf } = await import("../../lib/redis/connection/endpoint_of.ts");
  const { Store } = await import("../../lib/redis/storage/store.ts");
  const store = new Store(
    endpointOf((await t.server()).url, LONG.visibility),
    "d",
    LONG.visibility,
  );
  await store.open({});
  const call = store.expire(LONG.visibility);
  const [first, second] = [store.disconnect(), store.disconnect()];
  await Promise.all([call, second]);
  const pending = new Promise((resolve) => setImmediate(resolve, "pending"));
  assertEquals([await Promise.race([first, pending]), await pending], [undefined, "pending"]);
});
