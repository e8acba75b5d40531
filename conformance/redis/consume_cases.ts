// `consume` on a RedisDeque, on one machine. spec/machines/ has it on several.

import { checkCancelled, consume, DistDeque, range, startLocales } from "../../mod.ts";
import { assertEquals, assertInstanceOf, assertMatch, assertRejects } from "../../spec/deps.ts";
import { record, Refusal, refuse, scale } from "../../spec/locale/marked_module.ts";
import { redisTest } from "./harness.ts";
import { until } from "./server.ts";

redisTest("consume warns once of writes to a copy, as on a DistDeque", async (t) => {
  await using _cluster = await startLocales({ maxTaskPar: 2 });
  const deque = await t.open<number>((await t.server()).url);
  const { warn } = console, warnings: string[] = [];
  console.warn = (text) => warnings.push(text);
  t.stack.defer(() => void (console.warn = warn));
  await deque.addBulk(range(0, 9));
  await consume(deque, (n, table) => table[n], new Int32Array(10));
  assertEquals(warnings, []);
  for (const _ of [1, 2]) {
    await deque.addBulk(range(0, 9));
    await consume(deque, (n, out) => out[n] = 1, new Int32Array(10));
  }
  assertEquals(warnings.length, 1);
  assertMatch(warnings[0], /in consume, .*lost/);
});

redisTest("consume loses no element to a failure or an abort", async (t) => {
  await using _cluster = await startLocales({ maxTaskPar: 2 });
  const deque = await t.open<number>((await t.server()).url), done = new DistDeque<number>();
  const all = range(1, 40).toArray(), sorted = (ns: number[]) => ns.sort((a, b) => a - b);
  await deque.addBulk(all);
  const failing = consume(deque, (n, done) => {
    if (n === 7) throw new Error("bad element");
    done.add(n);
  }, done);
  const error = await assertRejects(() => failing, AggregateError, "bad element");
  assertEquals(Reflect.get(error, "elements"), [7]);
  assertEquals(sorted([7, ...done, ...await deque.removeBulk(99)]), all);

  await deque.addBulk([1, 2]);
  const started = new DistDeque<number>(), stop = new AbortController();
  const stopped = consume({ deque, signal: stop.signal, until: "closed" }, (n, started) => {
    started.add(n);
    try {
      while (true) checkCancelled();
    } catch (cause) {
      throw n === 1 ? new Error("gave up", { cause }) : cause;
    }
  }, started);
  await Promise.all([started.take(), started.take()]);
  stop.abort();
  await assertRejects(() => stopped, DOMException);
  await until("the leases have ended", async () => (await deque.counts()).leased === 0);
  assertEquals(sorted(await deque.toArray()), [1, 2]);
});

redisTest("consume takes a marked function, and keeps the class of its error", async (t) => {
  await using _cluster = await startLocales({ maxTaskPar: 2 });
  const deque = await t.open<number>((await t.server()).url), seen = new DistDeque<number>();
  await deque.addBulk(range(1, 9));
  await consume(deque, record, seen);
  assertEquals([...seen].sort((a, b) => a - b), range(1, 9).toArray().map(scale));
  await deque.add(400);
  const { errors } = await assertRejects(() => consume(deque, refuse), AggregateError);
  assertInstanceOf(errors[0], Refusal);
});
