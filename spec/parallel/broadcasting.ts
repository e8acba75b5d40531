// Data that is sent once.

import {
  type Broadcast,
  broadcast,
  coforall,
  DistDeque,
  forall,
  List,
  locales,
  on,
  parallel,
  range,
  sharedArray,
} from "../../mod.ts";
import { assert, assertRejects, assertThrows, fc } from "../deps.ts";
import { localeAt, type LocaleSubject, SHARED_CLUSTER } from "../locale/cluster.ts";
import { defineContracts } from "../tools/runner/contract.ts";
import { assertSame } from "../tools/support/exact.ts";
import { once, upTo } from "./tools.ts";

const anyValue = fc.anything({
  key: fc.constantFrom("a", "b", "0", "length", "__proto__"),
  values: [
    fc.double(),
    fc.integer(),
    fc.string({ unit: "binary" }),
    fc.constantFrom(
      undefined,
      null,
      "\ud800",
      "\udc00",
      "long".repeat(99),
      2 ** 29,
      -(2 ** 29),
      -0,
    ),
  ],
  maxDepth: 3,
  withBigInt: true,
  withDate: true,
  withMap: true,
  withSet: true,
  withSparseArray: true,
  withTypedArray: true,
});

const read = <T>({ value }: Broadcast<T>) => value;

export const broadcastContracts = defineContracts<LocaleSubject>(import.meta.url, [{
  id: "PAR-40",
  statement: "A broadcast's value is a copy as it was at the call, here and on every locale.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  property: () =>
    fc.asyncProperty(fc.array(anyValue), fc.nat(), async (values, locale) => {
      const expected = structuredClone(values);
      using sent = broadcast(values);
      values.length = 0;
      assertSame(sent.value, expected);
      assertSame(await on(localeAt(locale), read, sent), expected);
    }),
}, {
  id: "PAR-40",
  statement: "A broadcast keeps cycles, shared parts and all else that an argument keeps.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  ...once(async () => {
    const ring: unknown[] = [], bytes = Uint8Array.of(1, 2, 3, 4), live = sharedArray(Int8Array, 1);
    ring.push(ring);
    using sent = broadcast({
      ring,
      views: [bytes, new DataView(bytes.buffer, 2)] as const,
      live,
      match: "ab".match(/(?<last>b)/)!,
      url: new URL("https://example.com/?a=1"),
      error: new RangeError("kept"),
      numbers: range(1, 3),
      pattern: /b/g,
    });
    live[0] = 1;
    const facts = await on(localeAt(1), ({ value }) => [
      value.ring[0] === value.ring,
      value.views[0].buffer === value.views[1].buffer && value.views[1].getUint8(0),
      value.live[0],
      value.match.groups!.last,
      value.url.searchParams.get("a"),
      value.error instanceof RangeError && value.error.message,
      value.numbers.toArray(),
      "abb".replace(value.pattern, "c"),
    ], sent);
    assertSame(facts, [true, 3, 0, "b", "1", "kept", [1, 2, 3], "acc"]);
    assertSame([broadcast(-0).value, broadcast(undefined).value], [-0, undefined]);
  }),
}, {
  id: "PAR-41",
  statement:
    "A broadcast is an argument at any depth, an element or a result, of any kind of call.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  ...once(async () => {
    using squares = broadcast(upTo(100).map((n) => n * n));
    const indices = range(0, 99), total = 338_350, deep = { in: new Map([[0, [squares]]]) };
    assertSame(await parallel(indices).map((i, { value }) => value[i], squares).sum(), total);
    assertSame(await parallel(indices).map((i, d) => d.in.get(0)![0].value[i], deep).sum(), total);
    const carriers = upTo(100).map((n) => ({ i: n - 1, squares }));
    assertSame(await parallel(carriers.values()).map((e) => e.squares.value[e.i]).sum(), total);
    await forall(indices, (i, { value }) => {
      if (value[i] !== (i + 1) ** 2) throw new Error(`Wrong at ${i}`);
    }, squares);
    const nested = on(localeAt(1), (squares) => {
      return on(locales().at(-1)!, ({ value }) => value.reduce((a, b) => a + b), squares);
    }, squares);
    assertSame(await nested, total);
    assertSame((await on(localeAt(1), (squares) => squares, squares)).value, squares.value);
    using made = await on(localeAt(1), (broadcast) => broadcast(["from a task"]), broadcast);
    assertSame(await on(localeAt(2), read, made), ["from a task"]);
  }),
}, {
  id: "PAR-41",
  statement: "A thread rebuilds a broadcast once, however many calls read it.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  ...once(async () => {
    using sent = broadcast({ name: crypto.randomUUID() });
    // Each thread keeps the first copy that it saw.
    const isFirstCopy = (_: unknown, { value }: typeof sent) =>
      ((globalThis as Record<string, unknown>)[value.name] ??= value) === value;
    for (let round = 0; round < 4; round++) {
      assert(await parallel(range(1, 50)).every(isFirstCopy, sent));
      assert((await coforall(locales(), isFirstCopy, sent)).every(Boolean));
    }
    assert(sent.value === sent.value);
  }),
}, {
  id: "PAR-42",
  statement: "A broadcast that has been disposed of can be neither read nor sent, on any thread.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  ...once(async () => {
    const sent = broadcast([1]);
    assertSame(await on(localeAt(1), read, sent), [1]);
    // Another machine hears of it a moment later.
    const underWay = on(localeAt(1), async (sent) => {
      while (sent.value) await new Promise((resolve) => setTimeout(resolve));
    }, sent);
    sent[Symbol.dispose]();
    await assertRejects(() => underWay, TypeError, "disposed of");
    sent.dispose();
    assertThrows(() => sent.value, TypeError, "disposed of");
    await assertRejects(() => on(localeAt(1), () => {}, [sent]), TypeError, "disposed of");
    await assertRejects(() => parallel([sent]).count(), TypeError, "disposed of");
  }),
}, {
  id: "PAR-43",
  statement: "A write to a broadcast's value is an error, and later calls do not see it.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  ...once(async () => {
    const make = () => ({
      list: [{ n: 1 }],
      map: new Map([[1, new Set([[2]])]]),
      date: new Date(5),
      url: new URL("https://example.com/"),
      small: new Uint8Array(3),
      large: new Float64Array(20_000),
    });
    using sent = broadcast(make());
    type Writable = { value: ReturnType<typeof make> };
    const writable = sent as unknown as Writable;
    const atOnce: ((sent: Writable) => unknown)[] = [
      (sent) => sent.value = { ...sent.value },
      ({ value }) => value.list = [],
      ({ value }) => value.list[0].n++,
      ({ value }) => value.map.clear(),
      ({ value }) => value.map.get(1)!.add([3]),
      ({ value }) => value.date.setFullYear(2000),
      ({ value }) => value.url.pathname = "/a",
      ({ value }) => value.url.searchParams.set("a", "b"),
      ({ value }) => {
        // Engines count these towards a collection, and a browser may then rebuild `searchParams`.
        for (let i = 0; i < 16; i++) new ArrayBuffer(2 ** 26);
        value.url.searchParams.set("a", "b");
      },
    ];
    for (const write of atOnce) {
      assertThrows(() => write(writable), TypeError);
      await assertRejects(() => on(localeAt(1), write, writable), TypeError, "", `${write}`);
    }
    const inArrays: ((i: number, sent: Writable) => unknown)[] = [
      (i, { value }) => i === 99 && value.small[2]++,
      (i, { value }) => i === 99 && value.large[12_345]++,
      (i, { value }) => i === 99 && value.list.push({ n: 2 }),
      (i, { value }) => i === 99 && [...value.map.get(1)!][0][0]++,
    ];
    for (const write of inArrays) {
      await coforall(locales(), (_, { value }) => value.list, sent);
      await assertRejects(
        () => on(localeAt(1), write, 99, writable),
        TypeError,
        "typed array",
        `on ${write}`,
      );
      const lost = () => parallel(range(0, 99)).forEach(write, writable);
      await assertRejects(lost, TypeError, "typed array", `forEach of ${write}`);
    }
    // The caller's own write is sure to be found at once only in a small value.
    using small = broadcast(new Uint8Array(3));
    small.value[0] = 1;
    await assertRejects(() => on(localeAt(1), () => {}, small), TypeError, "typed array");
    assertSame(small.value, new Uint8Array(3));
    using list = broadcast([[2, 1]]);
    (list.value[0] as number[]).sort();
    await assertRejects(() => on(localeAt(1), () => {}, list), TypeError, "an array");
    assertSame(list.value, [[2, 1]]);
    assertSame(sent.value, make());
    assertSame(await coforall(locales(), (_, { value }) => value, sent), locales().map(make));
    // @ts-expect-error Its type is read-only, at every depth.
    assertThrows(() => sent.value.list[0].n = 2, TypeError);
    // @ts-expect-error So is a map's.
    assertThrows(() => sent.value.map.delete(1), TypeError);
  }),
}, {
  id: "PAR-43",
  statement: "What cannot be copied is refused by broadcast, with the path to it.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  ...once(() => {
    const live = [new DistDeque(), new List([], { parSafe: true }), locales()[0], broadcast(1)];
    for (const part of [...live, new List(), Symbol(), Promise.resolve(), [].values()]) {
      assertThrows(() => broadcast({ parts: [0, part] }), TypeError, "broadcast.parts[1]");
    }
    return Promise.resolve();
  }),
}]);
