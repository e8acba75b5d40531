// The ends that group, sort and select, at sizes where their merges are spread over the threads.

import {
  checkCancelled,
  type Comparator,
  defaultComparator,
  exportToThreads,
  parallel,
  range,
  reverseComparator,
  SharedSet,
  SortedMap,
} from "../../mod.ts";
import { defineContracts } from "../tools/runner/contract.ts";
import { assert, assertRejects, assertThrows, fc } from "../deps.ts";
import { assertSame } from "../tools/support/exact.ts";
import { type LocaleSubject, SHARED_CLUSTER } from "../locale/cluster.ts";
import { hasType, noTaskRuns, once, ONE_MACHINE, until, upTo } from "./tools.ts";

/** Enough for several sorted segments, and for several ranges of keys. */
const MANY = 140_000;

/** As a range, or as a lazy source, whose partial results are many and short. */
function many(lazy: boolean): Iterable<number> {
  return lazy ? upTo(MANY).values() : range(1, MANY);
}

/** An inline task. It gives a third of all numbers one key, and scatters the rest. */
function scatter(n: number, keys: number): number {
  return n % 3 === 0 ? 7 : n * 7919 % keys;
}

/** Within the source, so that keys recur in several segments. */
const keyCounts = fc.noBias(fc.integer({ min: 70_000, max: MANY }));

/** Each is two of a few parts, so that many are equal, or start with another. */
const texts = fc.subarray(["a", "b", "\0", "é", "\ud800", "\uffff", "a".repeat(9)], {
  minLength: 1,
})
  .chain((units) =>
    fc.array(fc.string({ unit: fc.constantFrom(...units) }), { minLength: 16, maxLength: 24 })
  )
  .map((parts) => parts.flatMap((first) => parts.map((second) => first + second)));

/** Quicker than `assertSame`, and says only where long arrays of JSON values part. */
function assertSameItems(actual: unknown[], expected: unknown[]): void {
  if (JSON.stringify(actual) === JSON.stringify(expected)) return;
  assertSame(actual.length, expected.length, "the length");
  expected.forEach((item, index) => assertSame(actual[index], item, `item ${index}`));
}

export const endContracts = defineContracts<LocaleSubject>(import.meta.url, [{
  id: "PAR-30",
  statement: "With many keys or long groups, the keyed ends agree with Map.groupBy and a sort.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  cases: 1,
  property: () =>
    fc.asyncProperty(keyCounts, fc.boolean(), async (keys, lazy) => {
      const groups = [...Map.groupBy(upTo(MANY), (n) => scatter(n, keys))]
        .sort(([a], [b]) => a - b);
      assertSameItems((await parallel(many(lazy)).groupBy(scatter, keys)).toArray(), groups);
      assertSameItems(
        (await parallel(many(!lazy)).map(scatter, keys).tally()).toArray(),
        groups.map(([key, group]) => [key, group.length]),
      );
      const spans = await parallel(many(lazy))
        .map((n, scatter, keys) => [scatter(n, keys), [n, n]], scatter, keys)
        .reduceByKey(([first], [, last]) => [first, last]);
      assertSameItems(spans.toArray(), groups.map(([key, own]) => [key, [own[0], own.at(-1)]]));
      assertSameItems(
        (await parallel(many(false)).groupBy((n) => n % 2)).toArray(),
        [[0, range(2, MANY, 2).toArray()], [1, range(1, MANY, 2).toArray()]],
      );
    }),
}, {
  id: "PAR-30",
  statement: "reduceByKey keeps its order when results are so heavy that they are merged early.",
  origin: "Cloister",
  ...ONE_MACHINE,
  ...once(async () => {
    const pairs = upTo(120).values()
      .map((n) => [n % 100, { first: n, last: n, weight: new Uint8Array(2 ** 20) }] as const);
    const spans = await parallel(pairs)
      .reduceByKey((a, b) => ({ ...a, last: b.last }));
    assertSame(
      spans.toArray().map(([key, { first, last }]) => [key, first, last]),
      upTo(100).map((n) => [n - 1, n - 1 || 100, n <= 21 ? n + 99 : n - 1]),
    );
  }),
}, {
  id: "PAR-31",
  statement: "toSorted and top are stable, however many elements there are.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  cases: 1,
  property: () =>
    fc.asyncProperty(
      fc.noBias(fc.integer({ min: 2, max: 20_000 })),
      fc.boolean(),
      async (keys, lazy) => {
        const ascending = upTo(MANY).sort((a, b) => scatter(a, keys) - scatter(b, keys));
        const descending = upTo(MANY).sort((a, b) => scatter(b, keys) - scatter(a, keys));
        const byKey = {
          keys,
          key(n: number) {
            return n % 3 === 0 ? 7 : n * 7919 % this.keys;
          },
        };
        const records = upTo(30_000).map((n) => ({ n, key: scatter(n, keys) }));
        const stable = records.toSorted((a, b) => a.key - b.key);
        assertSameItems(await parallel(records).toSorted((a, b) => a.key - b.key), stable);
        assertSameItems(await parallel(records).toSorted({ key: ({ key }) => key }), stable);
        assertSameItems(await parallel(many(lazy)).toSorted(byKey), ascending);
        for (const count of [keys % 100, 4 * keys]) {
          assertSameItems(
            await parallel(many(!lazy)).top(count, byKey),
            descending.slice(0, count),
          );
        }
      },
    ),
}, {
  id: "PAR-31",
  statement: "A comparator that contradicts itself still loses and repeats no element.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  ...once(async () => {
    const shuffled = await parallel(many(false)).toSorted(() => Math.random() - 0.5);
    assertSameItems([...Int32Array.from(shuffled).sort()], upTo(MANY));
  }),
}, {
  id: "PAR-31",
  statement:
    "Strings come in the order of <, whatever their units and however long they run alike.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  cases: 15,
  property: () =>
    fc.asyncProperty(texts, async (texts) => {
      const sorted = await parallel(texts.map((text, i) => [text, i])).toSorted({
        key: ([text]) => text,
      });
      assertSame(
        sorted,
        texts.map((text, i) => [text, i]).sort(([a], [b]) => defaultComparator(a, b)),
      );
      assertSame((await parallel(texts).tally()).keysToArray(), [...new Set(texts)].sort());
    }),
}, {
  id: "PAR-31",
  statement: "toSorted straight on an array gives its own elements, and otherwise copies.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  ...once(async () => {
    type Row = { n: number };
    const comparators: Comparator<Row>[] = [(a, b) => a.n - b.n, { key: ({ n }) => n }];
    for (const comparator of comparators) {
      for (const count of [1, 40]) {
        const rows = upTo(count).map((n) => ({ n: -n })), ascending = rows.toReversed();
        for (const source of [rows, [undefined, ...rows]]) {
          const sorted = await parallel(source).toSorted(comparator);
          assert(ascending.every((row, i) => row === sorted[i]), "it should give the originals");
        }
        for (const all of [parallel(new Set(rows)), parallel(rows).map((row) => row)]) {
          const sorted = await all.toSorted(comparator);
          assertSame(sorted, ascending);
          assert(!sorted.some((row) => rows.includes(row)), "it should give copies");
        }
      }
    }
  }),
}, {
  id: "PAR-32",
  statement: "toSorted and top take any comparator that a shared map does, and put undefined last.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  ...once(async () => {
    const words = parallel(["bb", undefined, "C", "aaa", "dd"]);
    const url =
      "data:text/javascript,const size = (s) => s.length; export const bySize = (a, b) => size(a) - size(b)";
    const { bySize } = await import(url);
    exportToThreads(url, { bySize });
    const cases: [Comparator<string> | undefined, string, string][] = [
      [undefined, "C aaa bb dd", "dd bb aaa C"],
      [reverseComparator, "dd bb aaa C", "C aaa bb dd"],
      [new Intl.Collator("en"), "aaa bb C dd", "dd C bb aaa"],
      [(a, b) => a.length - b.length, "C bb dd aaa", "aaa bb dd C"],
      [{ compare: (a, b) => b.length - a.length }, "aaa bb dd C", "C bb dd aaa"],
      [{ key: (word) => [word.length] }, "C bb dd aaa", "aaa bb dd C"],
      [bySize, "C bb dd aaa", "aaa bb dd C"],
    ];
    for (const [comparator, ascending, descending] of cases) {
      assertSame(await words.toSorted(comparator), [...ascending.split(" "), undefined]);
      assertSame(await words.top(Infinity, comparator), [...descending.split(" "), undefined]);
      assertSame(await words.top(2, comparator), descending.split(" ", 2));
    }
    assertSame(await parallel([[2], undefined, [1]]).toSorted(), [[1], [2], undefined]);
    assertSame(await parallel([10, NaN, 9n]).toSorted(), [9n, 10, NaN]);
    assertSame([await words.top(0), await parallel([]).toSorted()], [[], []]);
  }),
}, {
  id: "PAR-33",
  statement: "A wrong comparator, count or key is refused, with a remedy that the end allows.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  ...once(async () => {
    // deno-lint-ignore no-explicit-any
    const loose = (...elements: unknown[]): any => parallel(elements);
    const refused = (run: Promise<unknown>, why: string, Class: ErrorConstructor = TypeError) =>
      assertRejects(() => run, Class, why);
    const sign = -upTo(1).length; // Bun would write a literal into the comparators.
    await refused(loose(1, 2).toSorted((a: number, b: number) => a > b), "return a number");
    await refused(loose(1, 2).toSorted("up"), "comparator must be");
    await refused(loose(1, 2).toSorted(defaultComparator, sign), "no arguments");
    await refused(loose(1, 2).toSorted(() => sign), "self-contained", ReferenceError);
    await refused(loose(1, 2).top(1, { key: () => sign }), "self-contained", ReferenceError);
    await refused(loose({}, {}).toSorted({ key: () => sign }), "self-contained", ReferenceError);
    await refused(loose({}, {}).toSorted(), "give a comparator");
    await refused(loose({}, {}).top(1, { key: (x: { n: 1 }) => x.n }), "gave undefined");
    await refused(loose(1).top(), "count");
    await refused(loose(1).top(-1), "count", RangeError);
    await refused(loose(1).top(1.5), "count", RangeError);
    await refused(loose(1).groupBy((_: number, index: number) => index), "no index");
    await refused(loose(1).toSet(String), "map(task)");
    for (const keys of [[{}], [null, {}], [[{}]], [1, "1"], [[1, 2], [1, "2"]]]) {
      const pairs = keys.map((key) => [key, 0]);
      await refused(loose(...keys).tally(), "make the keys");
      await refused(loose(...keys).groupBy((key: unknown) => key), "make the keys");
      await refused(loose(...pairs).reduceByKey((a: number) => a), "make the keys");
    }
  }),
}, {
  id: "PAR-34",
  statement: "null and undefined are keys that come last, and any map of a keyed end takes them.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  ...once(async () => {
    const kinds = [upTo(5000), upTo(5000).map(String).sort(), [[1, "a"], [1, null], [null, "a"]]];
    for (const plain of kinds as unknown[][]) {
      const keys = [...plain, null, undefined], twice = parallel([...keys.toReversed(), ...keys]);
      const maps: [SortedMap<unknown, unknown>, (key: unknown) => unknown][] = [
        [await twice.tally(), () => 2],
        [await twice.groupBy((key) => key), (key) => [key, key]],
        [await twice.map((key) => [key, undefined]).reduceByKey((a) => a), () => undefined],
      ];
      for (const [map, valueOf] of maps) {
        assertSameItems(map.keysToArray(), keys);
        for (const copy of [map, map.union(map.clone()), new SortedMap(map, { parSafe: true })]) {
          assertSame([...copy.keys()].slice(-3), keys.slice(-3));
          for (const key of [keys[0], ...keys.slice(-3)]) {
            assertSame(copy.getValue(key), valueOf(key));
          }
        }
      }
    }
    const counts = await parallel<string | null>(["ab", "b"]).tally();
    assertSame([counts.get(null), counts.add(null, 1), counts.add("c", 1)], [
      undefined,
      true,
      true,
    ]);
    assertSame(counts.keysToArray(), ["ab", "b", "c", null]);
    assertSame(counts.range({ prefix: "a" }).toArray(), [["ab", 1]]);
    assertThrows(() => counts.get(1 as never), TypeError, "mix");
  }),
}, {
  id: "PAR-35",
  statement: "toSet gives a SharedSet of the elements that differ by value.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  ...once(async () => {
    const set = await parallel(range(1, 3000))
      .flatMap((n) => [n % 7, `${n % 7}`, { n: n % 2 }, NaN, -0, null]).toSet();
    assert(set instanceof SharedSet);
    assertSame([set.size, set.has({ n: 1 }), set.has("6"), set.has(7)], [18, true, true, false]);
    assertSame((await parallel(many(false)).map((n) => n % 100_000).toSet()).size, 100_000);
    assertSame((await parallel([]).toSet()).size, 0);
    await assertRejects(() => parallel([1]).map(() => /x/).toSet(), TypeError);
  }),
}, {
  id: "PAR-36",
  statement: "An abort while the threads merge rejects the end, and stops them.",
  origin: "Cloister",
  ...ONE_MACHINE,
  ...once(async () => {
    const controller = new AbortController(), begun = new Int32Array(new SharedArrayBuffer(4));
    // The source has ended by the time that its two chunks meet, which only a merge can make them do.
    const pairs = (async function* () {
      yield ["key", begun] as const;
      await until(() => done > 0);
      yield ["key", begun] as const;
    })();
    let done = 0;
    const { signal } = controller,
      onProgress = (progress: { done: number }) => done = progress.done;
    const merged = parallel(pairs, { signal, onProgress }).reduceByKey((begun) => {
      while (Atomics.store(begun, 0, 1)) checkCancelled();
      return begun;
    });
    await until(() => Atomics.load(begun, 0) === 1);
    controller.abort(new RangeError("enough"));
    await assertRejects(() => merged, RangeError, "enough");
    await until(noTaskRuns);
  }),
}, {
  id: "PAR-36",
  statement: "The calling thread heeds an abort in the middle of its own part of a sort.",
  origin: "Cloister",
  ...ONE_MACHINE,
  ...once(async () => {
    const url = `data:text/javascript,${
      encodeURIComponent(`
        export const seen = { count: 0, controller: new AbortController() };
        export function key({ n }) {
          if (seen.count++ === 0) setTimeout(() => seen.controller.abort(new RangeError("enough")));
          for (const began = performance.now(); performance.now() < began + 0.02;);
          return n;
        } // A new module for each run: ${Math.random()}`)
    }`;
    const { seen, key } = await import(url), records = upTo(50_000).map((n) => ({ n }));
    exportToThreads(url, { key });
    const sorted = parallel(records, { signal: seen.controller.signal }).toSorted({ key });
    await assertRejects(() => sorted, RangeError, "enough");
    assert(seen.count < records.length, "it should have stopped before the last element");
  }),
}, {
  id: "PAR-36",
  statement: "The calling thread heeds an abort while its workers keep asking for more elements.",
  origin: "Cloister",
  ...ONE_MACHINE,
  ...once(async () => {
    for (const lazy of [false, true]) {
      const controller = new AbortController();
      let reads = 0;
      // They are slower to send than to compare.
      const records = upTo(MANY).map((n) => ({
        get n() {
          if (++reads === 5000) setTimeout(() => controller.abort(new RangeError("enough")));
          for (const began = performance.now(); performance.now() < began + 0.005;);
          return n;
        },
      }));
      const all = parallel(lazy ? records.values() : records, { signal: controller.signal });
      await assertRejects(() => all.top(1, { key: ({ n }) => n }), RangeError, "enough");
      assert(reads < MANY, "it should have stopped before the last element");
    }
  }),
}, {
  id: "PAR-37",
  statement: "The types of pairs, groups, sorted elements and sets are inferred.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  ...once(async () => {
    const words = parallel(["b", "aa"]), pairs = words.map((word) => [word, word.length]);
    const longest = await pairs.top(1, { key: ([, length]) => length });
    assertSame(hasType<[string, number][]>()(longest), [["aa", 2]]);
    const groups = await words.groupBy((word, at) => Promise.resolve(word.at(at)), 1);
    assertSame(hasType<SortedMap<string | undefined, string[]>>()(groups).get(undefined), ["b"]);
    assertSame(hasType<SharedSet<string>>()(await words.toSet()).size, 2);
    assertSame(hasType<string[][]>()(await words.map((word) => [word]).toSorted()), [["aa"], [
      "b",
    ]]);
    // @ts-expect-error The elements are strings.
    words.map((n: number) => n);
  }),
}]);
