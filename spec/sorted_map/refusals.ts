// Bad input, and callbacks that misbehave. None may change the map.

import { ConcurrentModificationError, type SortedMap } from "../../mod.ts";
import { assert, assertThrows, fc } from "../deps.ts";
import { misfits, sizes } from "../tools/support/elements.ts";
import { assertSame } from "../tools/support/exact.ts";
import { orderOf, shuffled } from "../tools/support/order.ts";
import { failingAfter, plant, Planted } from "../tools/support/shared_checks.ts";
import {
  type AnyMap,
  assertHolds,
  comparingBy,
  defineMapContracts,
  makeLike,
  sortedEntries,
} from "./contracts.ts";
import { type Entry, IN_PLACE } from "./model.ts";

const KEY_READERS = ["contains", "get", "getValue", "floor", "higher", "rank"] as const;
const KEY_REMOVERS = ["remove", "getAndRemove"] as const;
const WRITERS = ["add", "set", "addOrSet", "getOrInsert"] as const;
const MAP_WRITERS = [...Object.values(IN_PLACE), "update", "assign"] as const;
const EVERYTHING = ["validates", "accessors", "neighbours", "ranks", "ranges", "algebra"] as const;

/** Every way to change a map, given one of its entries and another map. */
function changes(map: AnyMap, [key, value]: Entry, other: AnyMap): (() => unknown)[] {
  return [
    ...WRITERS.map((method) => () => map[method](key, value)),
    ...KEY_REMOVERS.map((method) => () => map[method](key)),
    ...MAP_WRITERS.map((method) => () => map[method](other)),
    () => map.compute(key, () => value),
    () => map.removeRange({ lo: key, hi: key }),
  ];
}

export const refusalContracts = defineMapContracts(import.meta.url, [{
  id: "MAP-20",
  statement: "A key that misfits, or cannot be compared, is a TypeError in every method.",
  origin: "Cloister",
  needs: EVERYTHING,
  cases: 10,
  property: ({ subject, make }) => {
    const takesAny = (subject.keyType ?? "value") === "value";
    const strangers = fc.constantFrom<unknown>("1", true, null, {}, [1], Symbol("s"), () => {});
    return fc.property(sizes(100), takesAny ? strangers : misfits(subject.keyType), (n, key) => {
      const entries = sortedEntries(subject, n + 1);
      const [map, value] = [make(entries), entries[0][1]];
      for (const method of [...KEY_READERS, ...KEY_REMOVERS]) {
        assertThrows(() => map[method](key), TypeError, "", `from ${method}`);
      }
      for (const method of WRITERS) assertThrows(() => map[method](key, value), TypeError);
      assertThrows(() => map.compute(key, () => value), TypeError);
      if (key !== undefined) {
        assertThrows(() => [...map.range({ hi: key })], TypeError);
        assertThrows(() => map.removeRange({ lo: entries[0][0], hi: key }), TypeError);
      }
      assertThrows(() => make([...entries, [key, value]]), TypeError);
      assertHolds(map, entries);
    });
  },
}, {
  id: "MAP-20",
  statement: "Even an empty map refuses a key that the default order does not take.",
  origin: "Cloister",
  needs: ["validates", "copyable"],
  cases: 10,
  property: ({ make }) =>
    fc.property(fc.constantFrom<unknown>(null, undefined, {}, [null], new Map()), (key) => {
      const map = makeLike(make(), []);
      assertThrows(() => map.add(key, 1), TypeError, "compare");
      assertThrows(() => makeLike(map, [[key, 1]]), TypeError, "compare");
      assertHolds(map, []);
    }),
}, {
  id: "OWN-4",
  statement: "A map refuses a value that misfits its type, for a present key or a new one.",
  origin: "Ownership",
  needs: ["validates", "accessors", "refs"],
  cases: 10,
  property: ({ subject, make }) =>
    fc.property(sizes(100), misfits(subject.valType), (n, misfit) => {
      const [[absent], ...entries] = sortedEntries(subject, n + 2);
      const [map, present] = [make(entries), entries[0][0]];
      if ((subject.valType ?? "value") === "value" && !subject.features.includes("shared")) {
        return assertSame(map.getOrInsert(absent, misfit), misfit);
      }
      for (const key of [absent, present]) {
        assertThrows(() => map.addOrSet(key, misfit), TypeError, "addOrSet");
        assertThrows(() => map.compute(key, () => misfit), TypeError, "compute");
      }
      assertThrows(() => map.add(absent, misfit), TypeError, "add");
      assertThrows(() => map.getOrInsert(absent, misfit), TypeError, "getOrInsert");
      assertThrows(() => map.set(present, misfit), TypeError, "set");
      assertThrows(() => map.getReference(present).value = misfit, TypeError);
      assertThrows(() => make([...entries, [absent, misfit]]), TypeError);
      assertHolds(map, entries);
    }),
}, {
  id: "MAP-20",
  statement: "A cyclic array as a key is a TypeError, and not an overflow of the stack.",
  origin: "Cloister",
  needs: ["validates", "copyable"],
  cases: 1,
  property: ({ make }) =>
    fc.property(fc.nat(), (n) => {
      const map = makeLike(make(), []);
      const cycle: unknown[] = [n];
      cycle.push(cycle);
      assertThrows(() => map.add(cycle, 1), TypeError);
      assertHolds(map, []);
    }),
}, {
  id: "MAP-20",
  statement: "A bad argument or option is an error that names it.",
  origin: "Cloister",
  needs: [...EVERYTHING, "copyable", "views"],
  cases: 3,
  property: ({ subject, make }) =>
    fc.property(fc.constantFrom<unknown>("1", 1n, null, true), (value) => {
      const entries = sortedEntries(subject, 3);
      const [map, bad] = [make(entries), value as never];
      for (const method of [...MAP_WRITERS, "union", "equals", "at", "forEach", "range"] as const) {
        assertThrows(() => map[method](bad), TypeError, method);
      }
      assertThrows(() => map.compute(entries[0][0], bad), TypeError, "compute");
      assertThrows(() => map.at(0.5), RangeError, "at");
      assertThrows(() => map.range({ reverse: 1 as never }), TypeError, "reverse");
      assertThrows(() => map.removeRange({ low: entries[1][0] } as never), TypeError, "low");
      assertHolds(map, entries);

      const Class = map.constructor as typeof SortedMap;
      const options = { parsafe: true, parSafe: 1, keyType: "int", valType: 1, comparator: "up" };
      for (const [name, value] of Object.entries(options)) {
        assertThrows(() => new Class([], { [name]: value }), TypeError, name);
      }
      assertThrows(() => new Class([], { parSafe: true, maxBytes: 100 }), RangeError, "maxBytes");
      for (const entries of [7, [7], [null]]) {
        assertThrows(() => new Class(entries as never), TypeError);
      }
    }),
}, {
  id: "MAP-20",
  statement: "A comparator that gives no number is a TypeError; NaN counts as equal.",
  origin: "Cloister",
  needs: ["validates", "comparators"],
  cases: 5,
  property: ({ subject, make, defer }) =>
    fc.property(fc.constantFrom<unknown>(true, false, undefined, null, "1"), (bad) => {
      const [first, second] = sortedEntries(subject, 2);
      let result: unknown = NaN;
      const map = make([first], comparingBy(() => result as number, defer));
      assertSame(map.add(...second), false);
      result = bad;
      assertThrows(() => map.add(...second), TypeError, "comparator");
      result = 0;
      assertHolds(map, [first]);
    }),
}, {
  id: "MAP-20",
  statement: "A shared map's comparator cannot capture a variable, and the error names it.",
  origin: "Cloister",
  needs: ["validates", "comparators", "memory"],
  cases: 1,
  property: ({ subject, make }) =>
    fc.property(fc.integer({ min: 2, max: 9 }), (n) => {
      const capturedOrder = orderOf(subject.comparator);
      const comparator = (a: unknown, b: unknown) => capturedOrder(a, b);
      assertThrows(() => make(sortedEntries(subject, n), { comparator }), Error, "capturedOrder");
    }),
}, {
  id: "MAP-21",
  statement: "A comparator that throws midway through any change leaves the map as it was.",
  origin: "Cloister",
  needs: [...EVERYTHING, "comparators"],
  cases: 5,
  property: ({ subject, make, defer }) =>
    fc.property(fc.constantFrom(4, 150), fc.constantFrom(3, 150), fc.nat(), (n, m, seed) => {
      const order = orderOf(subject.comparator);
      let allowed = Infinity;
      const options = comparingBy((a, b) => allowed-- > 0 ? order(a, b) : plant(), defer);
      const entries = sortedEntries(subject, n);
      const other = make(shuffled(sortedEntries(subject, n + m, 7), seed).slice(0, m), options);
      const changesOf = (map: AnyMap) => changes(map, entries[seed % n], other);
      for (const which of changesOf(other).keys()) {
        const [trial, map] = [make(entries, options), make(entries, options)];
        allowed = Number.MAX_SAFE_INTEGER;
        changesOf(trial)[which]();
        const needed = Number.MAX_SAFE_INTEGER - allowed;
        // The last comparison is the one most likely to come after a write.
        for (const failAt of needed > 0 ? [seed % needed, needed - 1] : []) {
          allowed = failAt;
          assertThrows(changesOf(map)[which], Planted);
          allowed = Infinity;
          assertHolds(map, entries);
        }
      }
    }),
}, {
  id: "MAP-21",
  statement: "A callback or iterator that throws leaves the map as it was, and usable.",
  origin: "Cloister",
  needs: ["accessors", "views"],
  cases: 5,
  property: ({ subject, make }) =>
    fc.property(sizes(100), (n) => {
      const all = sortedEntries(subject, n + 2);
      const map = make(all.slice(1));
      for (const [key] of all.slice(0, 2)) assertThrows(() => map.compute(key, plant), Planted);
      assertThrows(() => map.forEach(plant), Planted);
      assertThrows(() => make(failingAfter(all)), Planted);
      assert(map.add(...all[0]), "A failed compute must not add its key");
      assertHolds(map, all);
    }),
}, {
  id: "MAP-21",
  statement: "A callback or comparator that re-enters its map gets an error, and not a deadlock.",
  origin: "Cloister",
  needs: [...EVERYTHING, "comparators"],
  cases: 3,
  property: ({ subject, make, defer }) =>
    fc.property(sizes(100), (n) => {
      const order = orderOf(subject.comparator);
      const pending: (() => unknown)[] = [];
      const options = comparingBy((a, b) => (pending.pop()?.(), order(a, b)), defer);
      const [absent, ...entries] = sortedEntries(subject, n + 2);
      const [map, other] = [make(entries, options), make([absent])];
      const [key, value] = entries[0];
      const entrances = [
        () => map.compute(key, () => (pending.pop()?.(), value)),
        () => map.add(...absent),
        () => map.get(key),
      ];
      for (
        const change of [...changes(map, absent, other), () => map.clear(), () => map.popLast()]
      ) {
        for (const entrance of entrances) {
          pending.push(change);
          assertThrows(entrance, ConcurrentModificationError);
        }
        assertThrows(() => map.compute(key, change), ConcurrentModificationError);
      }
      const read = () => map.compute(key, () => map.get(key));
      if (subject.features.includes("shared")) assertThrows(read, ConcurrentModificationError);
      else assertSame(read(), value);
      assertHolds(map, entries);
    }),
}]);
