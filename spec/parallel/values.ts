// What a pipeline does with its elements, its arguments and its types.

import {
  forall,
  here,
  moduleTask,
  on,
  parallel,
  range,
  reduce,
  sharedArray,
  type SortedMap,
  zip,
} from "../../mod.ts";
import { defineContracts } from "../tools/runner/contract.ts";
import { assert, assertRejects, assertThrows, fc } from "../deps.ts";
import { assertSame } from "../tools/support/exact.ts";
import { type LocaleSubject, SHARED_CLUSTER } from "../locale/cluster.ts";
import { hasType, once, ONE_MACHINE, upTo } from "./tools.ts";

const leaf = fc.oneof(
  fc.double(),
  fc.integer(),
  fc.string({ unit: fc.constantFrom("a", "é", "\ufeff", "\ud800", "𐐨", "\0") }),
  fc.bigInt(),
  fc.constantFrom(undefined, null, true, -0),
);
const key = fc.constantFrom("a", "b", "0", "value", "__proto__");
const { tree } = fc.letrec((tie) => ({
  tree: fc.oneof(
    { maxDepth: 3 },
    leaf,
    fc.array(tie("tree"), { maxLength: 3 }),
    fc.array(fc.tuple(key, tie("tree")), { maxLength: 3 }).map(Object.fromEntries),
  ),
}));
/** What has to be cloned, since taking it apart would change it. */
const oddity = fc.constantFrom<unknown[]>(
  [],
  [new Map([[1, new Date(0)]])],
  [Object.assign([], { 1: "after a hole" })],
  [Uint8Array.of(1, 2, 3).subarray(1)],
);

export const valueContracts = defineContracts<LocaleSubject>(import.meta.url, [{
  id: "PAR-2",
  statement: "Elements and results of any shape arrive as structured cloning would bring them.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  cases: 8,
  property: () =>
    fc.asyncProperty(fc.array(tree, { minLength: 1 }), oddity, async (kinds, odd) => {
      const elements = [...upTo(2000).map((i) => structuredClone(kinds[i % kinds.length])), ...odd];
      assertSame(await parallel(elements).toArray(), elements);
      // As `forall` sends them, and in chunks that are long enough to be taken apart.
      const some = elements.slice(-200);
      assertSame(await reduce(some.map((each) => [each]), (a, b) => a.concat(b), []), some);
      assertSame(await parallel([some]).flatMap((all) => all).toArray(), some);
    }),
}, {
  id: "PAR-2",
  statement: "A long array of integers keeps whatever else is in it, as it was at the call.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  ...once(async () => {
    for (const odd of [7, -0, 0.5, NaN, 2 ** 31, "7", 7n, undefined, [7]]) {
      const elements = [...upTo(5000), odd, ...upTo(5000), 0.25, odd];
      const changed = elements.slice(), results = parallel(changed).toArray();
      changed.fill(0);
      assertSame(await results, elements);
    }
  }),
}, {
  id: "PAR-2",
  statement: "An object that an element holds twice arrives as one, and so does a cycle.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  ...once(async () => {
    const twins = upTo(3000).map((n) => ({ n })).map((o) => ({ a: o, b: o }));
    assert(await parallel(twins).every(({ a, b }) => a === b));
    await forall(twins, ({ a, b }) => {
      if (a !== b) throw new Error("one object has become two");
    });
    const rings = upTo(300).map(() => [] as unknown[]).map((ring) => (ring.push(ring), ring));
    assert((await parallel(rings.values()).toArray()).every((ring) => ring[0] === ring));
    const matches = await parallel([0]).flatMap(() => "a".repeat(50).matchAll(/a/g)).toArray();
    assertSame(matches.map(({ index }) => index + 1), upTo(50));
  }),
}, {
  id: "PAR-3",
  statement: "A habit from Array either works as it does there, or is refused.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  ...once(async () => {
    // deno-lint-ignore no-explicit-any
    const loose = (source: unknown, options?: unknown): any =>
      parallel(source as [], options as undefined);
    const refused = (run: () => Promise<unknown>, why: string) =>
      assertRejects(run, TypeError, why);
    const three = loose([1, 2, 3]);
    await refused(() => three.map((n: number, i: number) => n * i).toArray(), "no index");
    await refused(() => three.reduce((a: number, b: number) => a + b), "identity");
    await refused(() => three.reduceByKey((a: number) => a), "pairs");
    await refused(() => three.count((n: number) => n > 1), "filter");
    await refused(() => three.walk(() => undefined).count(), "children");
    await refused(async () => await three.map((n: number) => n), "toArray");
    await refused(() => loose([1n]).sum(), "0n");
    await refused(() => loose([1, "2"]).sum(), "numbers");
    await refused(() => loose([1, "2"]).tally(), "compare");
    await refused(() => loose([{}]).tally(), "compare");
    await refused(() => loose(new Array(3)).count(), "holes");
    await refused(() => loose({ [Symbol.iterator]: () => ({ next: () => 5 }) }).count(), "step");
    await refused(() => loose([() => 1]).count(), "function");
    assertThrows(() => loose(5), TypeError, "iterable");
    assertThrows(() => loose([], { order: true }), TypeError, "unknown option");

    const results: unknown[] = [
      "text",
      1,
      new Set([2]),
      [[3]],
      Object.assign([], { 1: 4 }),
      undefined,
    ];
    assertSame(
      await loose(results).flatMap((x: unknown) => x).toArray(),
      results.flatMap((x) => x),
    );
    assertSame(await three.flatMap((n: number) => range(1, n)).count(), 6);
    assertSame([await three.sum(), await three.sum()], [6, 6], "two runs over an array");
    const used = loose([1, 2].values());
    assertSame(await used.sum(), 3);
    await refused(() => used.sum(), "used up");
  }),
}, {
  id: "PAR-4",
  statement: "tally and reduceByKey take keys for equal just when a SortedMap does.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  ...once(async () => {
    const counts = async (keys: unknown[]) =>
      (await parallel(upTo(100).flatMap(() => keys)).tally()).valuesToArray();
    assertSame(await counts([0, -0, 0n, 10n ** 400n, NaN, NaN]), [300, 100, 200]);
    assertSame(await counts([[1, "a"], [1, "a"], [1]]), [100, 200]);
    assertSame(await counts([new Date(5), new Date(5)]), [200]);
    assertSame(await counts(["__proto__", "constructor", ""]), [100, 100, 100]);
  }),
}, {
  id: "PAR-5",
  statement: "A reduce whose result would depend on the threads is refused, and no other.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  cases: 4,
  property: () =>
    fc.asyncProperty(fc.integer({ min: 8, max: 3000 }), async (n) => {
      const numbers = range(1, n), words = upTo(n).map(String);
      for (
        const wrong of [
          () => reduce(numbers, (a, b) => a + b, 100),
          () => reduce(numbers, (sum, x) => sum + x * x, 0),
          () => reduce(words, (a, b) => `${a},${b}`, ""),
          () => reduce<unknown>(words, (list, word) => [...list as [], word], []),
          () => parallel(numbers).reduce((a, b) => a - b, 0),
          () => parallel(numbers).map((x) => x * 1e-12).reduce((sum, x) => sum + x * x, 0),
          () => reduce(numbers, (hash, x) => (hash * 31 + x) % (2 ** 31 - 1), 0),
          () => parallel(numbers).map((x) => [x % 2, 1]).reduceByKey((count) => count + 1),
        ]
      ) await assertRejects(wrong, TypeError, "fold");
      assertSame(await reduce(numbers, (a, b) => Math.max(a, b), 10), Math.max(n, 10));
      assertSame(await reduce([5], (a, b) => a + b, 100), 105);
      assertSame(await reduce(range(1, 0), (a, b) => a + b, 100), 100);
      assertSame(await reduce([1, NaN], (a, b) => a + b, 0), NaN);
      const sets = words.map((word) => new Set([word.length]));
      assertSame((await reduce(sets, (a, b) => b.union(a), new Set([1]))).size, `${n}`.length);
      const means = upTo(n).map((mean) => ({ count: 1, mean: mean / 7 }));
      const { mean } = await reduce(means, (a, b) => {
        const count = a.count + b.count;
        return { mean: (a.count * a.mean + b.count * b.mean) / count, count };
      }, { count: 0, mean: 0 });
      assert(Math.abs(mean - (n + 1) / 14) < 1e-6);
    }),
}, {
  id: "PAR-5",
  statement: "An average of partial results is refused, but not a maximum, nor a sum that rounds.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  cases: 3,
  property: () =>
    fc.asyncProperty(fc.integer({ min: 20, max: 3000 }), async (n) => {
      // The first chunk of a lazy source is one element, so partial results always meet.
      const numbers = () => parallel(upTo(n).values()).map((x) => 8 * x);
      const byKey = async (combine: (a: number, b: number) => number | Promise<number>) =>
        (await numbers().map((x) => ["key", x]).reduceByKey(combine)).get("key");
      for (
        const wrong of [
          () => byKey((a, b) => (a + b) / 2),
          () => byKey((a, b) => Promise.resolve(a + b >> 1)),
          () => byKey((a, b) => Math.sqrt(a * b)),
          () => byKey((smooth, x) => 0.9 * smooth + 0.1 * x),
          () => numbers().reduce((a, b) => a === 0 ? b : (a + b) / 2, 0),
        ]
      ) await assertRejects(wrong, TypeError, "not associative");
      const right: ((a: number, b: number) => number)[] = [
        (a, b) => Math.max(a, b),
        (a, b) => a | b,
        (first) => first,
        (_, last) => last,
        (a, b) => Math.min(a + b, 100),
        function gcd(a, b): number {
          return b === 0 ? a : gcd(b, a % b);
        },
      ];
      for (const combine of right) {
        assertSame(await byKey(combine), upTo(n).map((x) => 8 * x).reduce(combine), `${combine}`);
      }
      const sevenths = numbers().map((x) => ["key", x % 16 ? x / 7 : -x / 7]);
      assertSame((await sevenths.reduceByKey((a, b) => +(a + b).toFixed(2))).size, 1);
    }),
}, {
  id: "PAR-5",
  statement: "Stretches whose elements were all dropped take no part in a reduce or a fold.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  ...once(async () => {
    const join = (a: string, b: string) => a ? `${a},${b}` : b;
    for (const source of [() => range(1, 9000), () => upTo(9000).values()]) {
      const few = () => parallel(source()).flatMap((n) => n % 4000 ? [] : [`${n}`]);
      assertSame(await few().reduce(join, ""), "4000,8000");
      assertSame(await few().fold(() => "", join, join), "4000,8000");
      assertSame(await parallel(source()).filter((n) => n < 9).reduce((_, last) => last, 0), 8);
      assertSame(await few().filter(() => false).fold(() => "none", join, join), "none");
    }
  }),
}, {
  id: "PAR-6",
  statement: "Writing to a copy of a typed array fails a pipeline, and makes forall warn once.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  ...once(async () => {
    const indices = parallel(range(0, 99)), out = new Uint8Array(101);
    for (
      const lost of [
        () => indices.forEach((i, out) => out[i] = 1, out),
        () => indices.map((i, { deep }) => i === 99 && deep[0][100]++, { deep: [out] }).count(),
        () => indices.find((i, out) => i === 50 && ++out[i], out),
        () => Array.fromAsync(indices.map((i, out) => i === 99 && out[i]++, out)),
        () => parallel(range(0, 2 ** 50)).forEach((_, out) => out[0] = 1, out),
      ]
    ) await assertRejects(lost, TypeError, "sharedArray");
    assertSame(await indices.map((i, table) => table[i], out.fill(2)).sum(), 200);

    const { warn } = console, warnings: string[] = [];
    console.warn = (text) => warnings.push(text);
    try {
      // The warning is for each task once, so this one must be new to the thread.
      const source = `export default (i, out) => out[i] = ${Math.random() + 5}`;
      const task = moduleTask(`data:text/javascript,${source}`, "default");
      for (let i = 0; i < 2; i++) await forall(range(0, 99), task, out);
    } finally {
      console.warn = warn;
    }
    assertSame(warnings.map((text) => text.includes("sharedArray")), [true]);
  }),
}, {
  id: "PAR-6",
  statement: "A sharedArray has its class and items, and tasks write to it in place.",
  origin: "Cloister",
  ...ONE_MACHINE,
  ...once(async () => {
    const out = sharedArray(Float64Array, 500), steps = sharedArray(BigInt64Array, new Set([2n]));
    await parallel(range(0, 499)).forEach((i, out, [k]) => out[i] = i * Number(k), out, steps);
    assertSame(out, Float64Array.from(out, (_, i) => 2 * i));
    assertSame(sharedArray(Int8Array, { length: 2, 0: 200, 1: 1 }), Int8Array.of(-56, 1));
    assertThrows(() => sharedArray(Int8Array, -1), RangeError, "length");
    assertThrows(() => sharedArray(Int8Array, "12" as never), TypeError, "length");
    assertThrows(() => sharedArray(Array as never, 1), TypeError, "Float64Array");
  }),
}, {
  id: "PAR-7",
  statement: "Types are inferred through a chain, with async tasks and module tasks.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  ...once(async () => {
    const pad = moduleTask<(n: number, width: number) => Promise<string>>(
      "data:text/javascript,export const pad = async (n, width) => `${n}`.padStart(width, '0')",
      "pad",
    );
    const texts = parallel(zip(range(1, 2), ["a", "b"])).map(([n]) => n).map(pad, 2);
    assertSame(hasType<string[]>()(await texts.toArray()), ["01", "02"]);
    const sizes = await texts.flatMap((text) => [...text].map((digit) => [digit, text.length]))
      .reduceByKey((a, b) => a + b);
    assertSame(hasType<SortedMap<string, number>>()(sizes).get("0"), 4);
    const kept = parallel([1, null]).filter((n) => n !== null).map((n) => Promise.resolve({ n }));
    assertSame(hasType<{ n: number } | undefined>()(await kept.find(({ n }) => n)), { n: 1 });
    const ones = await parallel([1, 2]).map((n) => n > 0 ? 1 : 0).reduce((a, b) => a + b, 0);
    const best = await kept.reduce((a, b) => a === null || b.n > a.n ? b : a, null);
    assertSame([hasType<number>()(ones), hasType<{ n: number } | null>()(best)], [2, { n: 1 }]);
    // @ts-expect-error The module task needs a width.
    parallel([1]).map(pad);
    // @ts-expect-error Strings have no sum.
    await assertRejects(() => texts.sum(), TypeError);
  }),
}, {
  id: "PAR-8",
  statement: "A task may run a pipeline, read one, or be the source of one.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  ...once(async () => {
    const sums = parallel(range(1, 6)).map((n) => parallel(range(1, n)).map((i) => 2 * i).sum());
    assertSame(await sums.toArray(), upTo(6).map((n) => n * (n + 1)));
    const chained = parallel(parallel(range(1, 3000)).map((n) => -n)).map((n) => -n);
    assertSame(await chained.toArray(), upTo(3000));
    let sum = 0;
    for await (const n of parallel(range(1, 2 ** 50))) {
      if (n > 3) break;
      sum += await on(here(), (n) => 10 * n, n);
    }
    assertSame(sum, 60);
  }),
}]);
