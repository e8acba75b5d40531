// Format version 1, as docs/reference/stored_format.md gives it.
// Stored data outlives releases: add rows, change none.

import type { EltType } from "../../lib/redis/mod.ts";
import { assert, assertEquals, assertRejects } from "../../spec/deps.ts";
import { assertSame } from "../../spec/tools/support/exact.ts";
import { CAP, ELEMENTS, ERRORS, HELD, READY } from "./fixtures/contents.ts";
import FORMAT_1 from "./fixtures/format_1.json" with { type: "json" };
import FORMAT_1_JOBS from "./fixtures/format_1_jobs.json" with { type: "json" };
import { cli, type Harness, LONG, redisTest } from "./harness.ts";

/** Each element, and how redis-cli shows it. */
const STORED: Record<EltType, [elt: unknown, shown: string][]> = {
  int32: [[0, "0"], [-2147483648, "-2147483648"]],
  float64: [[0.1, "0.1"], [-0, "-0"], [1e21, "1e+21"], [NaN, "NaN"], [-Infinity, "-Infinity"]],
  bigint64: [[-(2n ** 63n), "-9223372036854775808"]],
  string: [
    ["", ""],
    ["plain text", "plain text"],
    ["\ufeffé😀", String.raw`\xef\xbb\xbf\xc3\xa9\xf0\x9f\x98\x80`],
    ["\ud800\ufffd", String.raw`\xed\xa0\x80\xef\xbf\xbd`],
  ],
  bytes: [[Uint8Array.of(0, 0xff), String.raw`\x00\xff`]],
  value: [[{ id: 1 }, String.raw`\rBid\x81\x00`]],
};

const TIME = /^\d{16}$/;

const listed = (...shown: string[]) => shown.map((text, i) => `${i + 1}) "${text}"`).join("\n");
const quoted = (...words: string[]) => ["--quoted-input", ...words.map((word) => `"${word}"`)];

redisTest("[format 1] elements and settings are written, and read, as documented", async (t) => {
  const server = await t.server();
  for (const [eltType, rows] of Object.entries(STORED)) {
    const [elts, shown] = [rows.map(([elt]) => elt), rows.map(([, text]) => text)];
    const settings = ["version", "1", "eltType", eltType, "cap", "9", "closed", "1"];

    const written = await t.open(server.url, eltType, { eltType: eltType as EltType, cap: 9 });
    await written.addBulk(elts);
    await written.close();
    assertEquals(await cli(server, "HGETALL", `cloister:{${eltType}}:meta`), listed(...settings));
    assertEquals(
      await cli(server, "LRANGE", `cloister:{${eltType}}:items`, 0, -1),
      listed(...shown),
    );

    await cli(server, "HSET", `cloister:{old ${eltType}}:meta`, ...settings);
    await cli(server, ...quoted("RPUSH", `cloister:{old ${eltType}}:items`, ...shown));
    const read = await t.open(server.url, `old ${eltType}`);
    assertSame([read.cap, await read.closed, await Array.fromAsync(read.drain())], [9, true, elts]);
  }
});

redisTest("[format 1] leases are written, and read, as documented", async (t) => {
  const server = await t.server();
  const client = await t.client(server.url);
  const key = (name: string) => `cloister:{d}:${name}`;
  const deque = await t.open(server.url, "d", { eltType: "string" });
  await deque.addBulk(["a:b", "c", "d"]);
  const before = Number((await client.time())[0]) * 1e6;
  await deque.lease(LONG);
  await (await deque.lease(LONG))!.release();
  const [{ value: token, score }] = await client.zRangeWithScores(key("leases"), 0, -1);
  const due = Number(await client.hGet(key("meta"), "due"));
  assert(before + LONG.visibility * 1000 <= due && due <= score && score < due + 1000);
  assertEquals(Object.entries(await client.hGetAll(key("held"))), [[token, "1:a:b"]]);
  assertEquals(await client.lRange(key("attempts"), 0, -1), ["1"]);

  await client.zAdd(key("leases"), { value: "old", score: before });
  await client.hSet(key("held"), "old", "4:e:f");
  await client.hSet(key("meta"), "due", before);
  const leases = await Promise.all([1, 2, 3].map(() => deque.lease(LONG)));
  const seen = leases.map((lease) => `${lease?.value} ${lease?.attempts}`);
  assertEquals(seen, ["e:f 5", "c 2", "d 1"]);
});

redisTest("[format 1] every change to a watched deque is signalled", async (t) => {
  const server = await t.server();
  const client = await t.client(server.url);
  const deque = await t.open(server.url);
  await deque.addBulk([1, 2, 3]);
  const [first, second] = [(await deque.lease(LONG))!, (await deque.lease(LONG))!];
  const changes = [
    () => deque.pushBack(1),
    () => deque.pushFront(1),
    () => deque.addBulk([1, 2]),
    () => deque.popBack(),
    () => deque.removeBulk(1),
    () => deque.lease(LONG),
    () => first.extend(LONG.visibility),
    () => first.release(),
    () => second.ack(),
    () => deque.clear(),
    () => deque.close(),
  ];
  for (const change of changes) {
    await client.del("cloister:{d}:signal");
    await client.hSet("cloister:{d}:meta", "watched", "1");
    await change();
    assertEquals(await client.xLen("cloister:{d}:signal"), 1, `the signals after ${change}`);
  }
});

redisTest("[format 1] a name is escaped into one hash tag of its own", async (t) => {
  const server = await t.server();
  const client = await t.client(server.url);
  const tags = {
    "}{": "%007d%007b",
    "%007d": "%0025007d",
    "\ud800": "%d800",
    "é😀 *\n": "é😀 *\n",
  };
  for (const [name, tag] of Object.entries(tags)) {
    await (await t.open(server.url, name, { eltType: "int32" })).pushBack(1);
    assertEquals(await client.lRange(`cloister:{${tag}}:items`, 0, -1), ["1"]);
  }
});

redisTest("long runs of ASCII strings come back exactly, with other text among them", async (t) => {
  const deque = await t.open((await t.server()).url, "d", { eltType: "string" });
  const ascii = Array.from({ length: 15_000 }, (_, i) => `${i}\r\n$`.repeat(i % 9));
  for (const other of ["", "x".repeat(200_000), "é", "\ud800", "\ufffd"]) {
    const elts = ascii.with(9000, other);
    await deque.addBulk(elts);
    assertSame(await deque.removeBulk(Infinity), elts);
  }
});

redisTest("an element that another program pushes reaches a waiting take", async (t) => {
  const server = await t.server();
  const taken = (await t.open(server.url, "d", { eltType: "float64" })).take();
  await cli(server, "RPUSH", "cloister:{d}:items", "2.50E1");
  assertEquals(await taken, [true, 25]);
});

redisTest("damaged entries are handed over in an error, and lose no sound one", async (t) => {
  const server = await t.server();
  const client = await t.client(server.url);
  const { DamagedElementError } = t.redis;
  const damaged: [EltType, sound: unknown, string][] = [
    ["int32", 1, "2147483648"],
    ["float64", 1, ""],
    ["bigint64", 1n, "0x10"],
    ["string", "a", "\xff"],
    ["value", 1, "\x0b\xff\xff\xff\xff\x0f"],
  ];
  const { Buffer } = await import("node:buffer");
  for (const [eltType, sound, text] of damaged) {
    const bytes = Buffer.from(text, "latin1");
    const deque = await t.open(server.url, eltType, { eltType });
    await client.rPush(`cloister:{${eltType}}:items`, [bytes, bytes, bytes]);
    const rest = Array.from({ length: 10 }, () => sound);
    await deque.addBulk(rest);
    for (const call of [() => deque.toArray(), () => deque.popFront(), () => deque.lease(LONG)]) {
      const error = await assertRejects(call, DamagedElementError, eltType);
      assertEquals(error.stored[0], new Uint8Array(bytes));
    }
    const error = await assertRejects(() => deque.removeBulk(20), DamagedElementError);
    assertEquals([error.stored.length, error.removed], [1, rest]);
    assertEquals(await client.keys(`cloister:{${eltType}}:*`), [`cloister:{${eltType}}:meta`]);
  }
});

/** Every time is moved alike, as if the keys had been written a minute ago by this clock. */
async function serverWith(t: Harness, fixture: string[][]) {
  const { Buffer } = await import("node:buffer");
  const server = await t.server();
  const client = await t.client(server.url);
  const times = fixture.flat().filter((text) => TIME.test(text)).map(Number);
  const shift = (Date.now() - 60_000) * 1000 - Math.min(...times);
  for (const command of fixture) {
    const moved = command.map((text) => TIME.test(text) ? `${Number(text) + shift}` : text);
    await client.sendCommand(moved.map((text) => Buffer.from(text, "latin1")));
  }
  return { server, client };
}

redisTest("[format 1] what the first release stored opens whole, leases included", async (t) => {
  const { server, client } = await serverWith(t, FORMAT_1);
  for (const [name, elts] of Object.entries(ELEMENTS)) {
    const deque = await t.open(server.url, name);
    assertEquals([deque.eltType, deque.cap, await deque.closed], [name, CAP, true]);
    assertEquals(await deque.counts(), { ready: READY.length, leased: 1, delayed: 0, failed: 0 });
    assertSame(await deque.toArray(), READY.map(([index]) => elts[index]));

    const [token] = await client.hKeys(`cloister:{${name}}:held`);
    const seen: unknown[] = [];
    await deque.work(async (value, { attempts }) => {
      if (seen.push([value, attempts]) !== READY.length) return;
      await client.multi().zAdd(`cloister:{${name}}:leases`, { value: token, score: 0 })
        .hSet(`cloister:{${name}}:meta`, "due", 0).exec();
    }, LONG);
    assertSame(seen, [...READY, [HELD, 1]].map(([index, leased]) => [elts[index], leased + 1]));
    assertEquals(await client.hGet(`cloister:{${name}}:meta`, "version"), "1");
  }
});

redisTest("[format 1] delayed and failed elements are written as documented", async (t) => {
  const server = await t.server();
  const client = await t.client(server.url);
  const key = (name: string) => `cloister:{d}:${name}`;
  const deque = await t.open(server.url, "d", { eltType: "string" });
  await deque.addBulk(["later", "a:b"]);
  await (await deque.lease(LONG))!.release({ delay: LONG.visibility, end: "back" });
  const stop = new AbortController();
  const options = { attempts: 1, signal: stop.signal, onError: () => stop.abort() };
  await deque.work(() => Promise.reject("é:"), options);

  const [delayed] = await client.zRangeWithScores(key("delayed"), 0, -1);
  assert(delayed.value.startsWith("back:"));
  assertEquals(await client.zRangeWithScores(key("leases"), 0, -1), [delayed]);
  assertEquals(Object.entries(await client.hGetAll(key("held"))), [[delayed.value, "1:later"]]);
  assert(Number(await client.hGet(key("meta"), "due")) <= delayed.score);
  assertEquals(await client.lRange(key("failed"), 0, -1), ["1:3:é:a:b"]);
});

redisTest(
  "[format 1] the delayed and failed elements of an earlier release open whole",
  async (t) => {
    const { server, client } = await serverWith(t, FORMAT_1_JOBS);
    for (const [name, elts] of Object.entries(ELEMENTS)) {
      const deque = await t.open(server.url, name),
        key = (key: string) => `cloister:{${name}}:${key}`;
      assertEquals(await deque.counts(), { ready: 2, leased: 0, delayed: 2, failed: 2 });
      const failed = ERRORS.map((error, i) => ({ value: elts[i], attempts: 1, error }));
      assertSame(await Array.fromAsync(deque.failed()), failed);

      for (const value of await client.zRange(key("delayed"), 0, -1)) {
        for (const set of ["leases", "delayed"]) await client.zAdd(key(set), { value, score: 1 });
      }
      await client.hSet(key("meta"), "due", 1);
      assertEquals(await deque.retryFailed(), 2);
      await deque.close();
      const seen: unknown[] = [];
      await deque.work((value, { attempts }) => seen.push([value, attempts]), LONG);
      const expected = [[2, 2], [5, 1], [4, 2], [3, 2], [0, 1], [1, 1]];
      assertSame(seen, expected.map(([index, attempts]) => [elts[index], attempts]));
    }
  },
);

redisTest(
  "[format 1] a lapsed lease, a delayed add and a stack are written as documented",
  async (t) => {
    const { createHash } = await import("node:crypto");
    const server = await t.server();
    const client = await t.client(server.url);
    const key = (name: string) => `cloister:{d}:${name}`;
    const deque = await t.open(server.url, "d", { eltType: "string" });
    await deque.pushBack("a");
    await deque.lease({ visibility: 1 });
    while (await deque.isEmpty());
    assertEquals(await client.lRange(key("attempts"), 0, -1), ["01"]);

    const stop = new AbortController(), held: string[] = [];
    await deque.work(async () => {
      held.push(...await client.hVals(key("held")));
      throw Object.assign(new Error("no"), { stack: "Error: no, here" });
    }, { attempts: 2, signal: stop.signal, onError: () => stop.abort() });
    const entry = "2:9:Error: noa", digest = createHash("sha1").update(entry).digest("hex");
    assertEquals([held, await client.lRange(key("failed"), 0, -1)], [["02:a"], [entry]]);
    assertEquals(Object.entries(await client.hGetAll(key("stacks"))), [[
      "0",
      `${digest}Error: no, here`,
    ]]);

    await deque.addDelayed("b", LONG.visibility);
    const [token] = await client.zRange(key("delayed"), 0, -1);
    assertEquals([token.slice(0, 5), await client.hGet(key("held"), token)], ["back:", "0:b"]);
    await deque.clearFailed();
    assertEquals(await client.exists(key("stacks")), 0);
  },
);
