// Ranges, zips, and the parallel loops over them.

import { DistDeque, forall, here, List, locales, Ordering, range, reduce, zip } from "../../mod.ts";
import { defineContracts } from "../tools/runner/contract.ts";
import { assert, assertRejects, assertThrows, fc } from "../deps.ts";
import { sizes } from "../tools/support/elements.ts";
import { assertSame, assertSameBag } from "../tools/support/exact.ts";
import { type LocaleSubject, SHARED_CLUSTER, sharedCounters } from "../locale/cluster.ts";
import { dequeOf, ONE_MACHINE, SOURCES } from "./tools.ts";

const bounds = fc.integer({ min: -30, max: 30 });

export const parallelLoopContracts = defineContracts<LocaleSubject>(import.meta.url, [{
  id: "LOC-20",
  statement: "A range holds lo, lo + step and so on as far as hi, and can be iterated again.",
  origin: "Range",
  property: () =>
    fc.property(bounds, bounds, bounds.filter(Boolean), (lo, hi, step) => {
      const expected = [];
      for (let n = lo; step > 0 ? n <= hi : n >= hi; n += step) expected.push(n);
      const span = range(lo, hi, step);
      assertSame([[...span], span.toArray(), span.size], [expected, expected, expected.length]);
      assertThrows(() => range(lo, hi, 0), RangeError, "step");
      assertThrows(() => range(lo + 0.5, hi), RangeError, "lo");
      assertThrows(() => range(lo, Infinity), RangeError, "hi");
    }),
}, {
  id: "LOC-20",
  statement: "zip pairs its sources in order, can be iterated again, and refuses unequal sizes.",
  origin: "Range",
  property: () =>
    fc.property(fc.string({ unit: "binary" }), (text) => {
      const points = [...text];
      const pairs = zip(range(1, points.length), text, points.values());
      const expected = points.map((point, i) => [i + 1, point, point]);
      assertSame([[...pairs], pairs.toArray(), pairs.size], [expected, expected, points.length]);
      assertThrows(() => zip(points, range(0, points.length)), RangeError, "equal");
    }),
}, {
  id: "LOC-21",
  statement: "forall visits each element of every kind of source once.",
  origin: "Locale",
  ...ONE_MACHINE,
  cases: 3,
  property: () =>
    fc.asyncProperty(sizes(500), async (n) => {
      for (const [kind, make] of Object.entries(SOURCES)) {
        const seen = new List<unknown>([], { parSafe: true });
        await forall(make(n), async (element, seen) => seen.pushBack(await element), seen);
        assertSameBag(seen.toArray(), [...make(n)], `the elements of a ${kind}`);
      }
    }),
}, {
  id: "LOC-21",
  statement: "Elements that are shared collections or shared memory arrive live in a forall.",
  origin: "Cloister",
  ...ONE_MACHINE,
  cases: 5,
  property: () =>
    fc.asyncProperty(fc.nat(20), async (n) => {
      const deques = range(1, n).toArray().map(() => new DistDeque());
      const counters = deques.map(() => sharedCounters());
      await forall(zip(deques, counters), ([deque, counter]) => deque.add(++counter[0]));
      assert(deques.every((deque) => deque.size === 1));
      assert(counters.every(([count]) => count === 1));
    }),
}, {
  id: "LOC-21",
  statement: "forall shares out work as it goes: a thread that is held up does not hold the rest.",
  origin: "Cloister",
  ...ONE_MACHINE,
  cases: 5,
  property: () =>
    fc.asyncProperty(fc.integer({ min: 20, max: 2000 }), async (size) => {
      const done = sharedCounters();
      await forall(
        range(1, size),
        (n, done, most) => {
          for (let seen; n === 1 && (seen = Atomics.load(done, 0)) < most;) {
            Atomics.wait(done, 0, seen);
          }
          Atomics.add(done, 0, 1);
          Atomics.notify(done, 0);
        },
        done,
        0.9 * size,
      );
      assertSame(done[0], size);
    }),
}, {
  id: "LOC-21",
  statement: "A forall with as many elements as there are locales runs one on each.",
  origin: "Cloister",
  ...ONE_MACHINE,
  cases: 10,
  property: () =>
    fc.asyncProperty(fc.constant(null), async () => {
      const ids = locales().map(({ id }) => id);
      const places = sharedCounters(ids.length);
      await forall(ids, (id, places) => places[id] = here().id, places);
      assertSame([...places], ids);
    }),
}, {
  id: "LOC-21",
  statement: "A failure stops a forall, however long, which rejects with an AggregateError.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  cases: 3,
  property: () =>
    fc.asyncProperty(fc.nat(1000), async (bad) => {
      const loop = () =>
        forall(range(0, 2 ** 50), (n, bad) => {
          if (n === bad) throw new Error(`bad ${n}`);
        }, bad);
      assertSame((await assertRejects(loop, AggregateError, `bad ${bad}`)).errors.length, 1);
    }),
}, {
  id: "LOC-21",
  statement: "forall works on a snapshot, and goes on while the calling thread is busy.",
  origin: "Cloister",
  ...ONE_MACHINE,
  cases: 2,
  property: () =>
    fc.asyncProperty(sizes(2000), async (size) => {
      const records = range(1, size).toArray().map(() => ({ text: "ab" })), sum = sharedCounters();
      const loop = forall(records, ({ text }, sum) => Atomics.add(sum, 0, text.length), sum);
      for (const record of records) record.text = "";
      while (Atomics.load(sum, 0) < 2 * size);
      await loop;
      assertSame(sum[0], 2 * size);
    }),
}, {
  id: "LOC-22",
  statement: "reduce equals the serial fold, even if combine does not commute or changes its left.",
  origin: "Locale",
  ...SHARED_CLUSTER,
  property: () =>
    fc.asyncProperty(sizes(1000), async (n) => {
      const words = range(1, n).toArray().map((i) => `${i},`);
      const join = (a: string, b: string) => a + b;
      assertSame(await reduce(words, join, ""), words.join(""));
      const backwards = await reduce(dequeOf(words), join, "", { order: Ordering.LIFO });
      assertSame(backwards, words.toReversed().join(""));
      const append = (a: string[], b: string[]) => Promise.resolve((a.push(...b), a));
      assertSame(await reduce(words.map((word) => [word]), append, []), words);
    }),
}]);
