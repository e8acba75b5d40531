// Keys and comparators that are easy to get wrong.

import { defaultComparator, SortedMap } from "../../mod.ts";
import { assert, assertThrows, fc } from "../deps.ts";
import { assertSame } from "../tools/support/exact.ts";
import { mirror } from "../tools/support/mirror.ts";
import { orderOf, shuffled } from "../tools/support/order.ts";
import {
  type AnyMap,
  assertHolds,
  comparingBy,
  defineMapContracts,
  isGeneral,
  makeLike,
  modelOf,
  sortedEntries,
} from "./contracts.ts";
import { type Entry, MapModel } from "./model.ts";

/** What a key may carry, though the default order has no place for it. */
const cargo = fc.constantFrom<unknown>(
  null,
  undefined,
  { id: 1 },
  [{}],
  new Set([1]),
  new Uint8Array(2),
);

const collator = fc.tuple(
  fc.constantFrom("sv", "en", "de-u-co-phonebk", "en-u-kn", "th"),
  fc.record({
    usage: fc.constantFrom("sort", "search"),
    sensitivity: fc.constantFrom("base", "accent", "case"),
    caseFirst: fc.constantFrom("upper", "lower"),
    numeric: fc.boolean(),
    ignorePunctuation: fc.boolean(),
  }, { requiredKeys: [] }),
);
const WORDS = [
  "a",
  "A",
  "ä",
  "ae",
  "af",
  "å",
  "z",
  "Z",
  "ö",
  "a-z",
  "a b",
  "9",
  "10",
  "é",
  "e",
  "",
];

/** Every way to read a map, each of which goes down its tree. */
const READS: ((map: AnyMap, key: unknown) => unknown)[] = [
  (map) => map.first(),
  (map) => map.last(),
  (map) => map.keys().next(),
  (map, key) => map.get(key),
  (map, key) => map.rank(key),
  (map, key) => map.getReference(key).value,
];

export const keyContracts = defineMapContracts(import.meta.url, [{
  id: "MAP-27",
  statement: "A key that was accepted can be found and removed, whatever an array key carries.",
  origin: "Cloister",
  needs: ["copyable", "refs"],
  when: isGeneral,
  cases: 20,
  property: ({ make }) =>
    fc.property(fc.array(cargo, { minLength: 1 }), fc.nat(), fc.nat(2), (carried, seed, form) => {
      const comparator =
        [undefined, { key: (key: unknown) => [key] }, { compare: defaultComparator }][form];
      const entries = carried.map((each, i): Entry => [[i, each], i]);
      const added = makeLike(make(), [], { comparator });
      for (const [key, value] of shuffled(entries, seed)) assert(added.add(key, value));
      for (const map of [added.clone(), makeLike(added, entries, { comparator }), added]) {
        assertThrows(() => map.add([0, { another: true }], 0), TypeError, "compare");
        assertHolds(map, entries);
        for (const [key, value] of entries) {
          assertSame([map.get(key), map.getReference(key).value], [value, value]);
          assertSame([map.add(key, 0), map.remove(key), map.has(key)], [false, true, false]);
        }
      }
    }),
}, {
  id: "MAP-27",
  statement: "So can a cyclic key, or bytes of a subclass, unless it is refused.",
  origin: "Cloister",
  needs: ["copyable"],
  when: isGeneral,
  cases: 1,
  property: ({ make }) =>
    fc.property(fc.nat(200), (n) => {
      class Tagged extends Uint8Array {
        tag(): number {
          return this[0];
        }
      }
      const cycle: unknown[] = [n + 1];
      cycle.push(cycle);
      const comparator = (a: Tagged, b: Tagged) => a.tag() - b.tag();
      const cases: [AnyMap, unknown][] = [
        [makeLike(make(), [[[0], 0]]), cycle],
        [makeLike(make(), [], { keyType: "bytes", comparator }), Tagged.of(n)],
      ];
      for (const [map, key] of cases) {
        if (map.parSafe) assertThrows(() => map.add(key, n), TypeError);
        else assertSame([map.add(key, n), map.get(key), map.remove(key)], [true, n, true]);
      }
    }),
}, {
  id: "MAP-28",
  statement: "An Intl.Collator is a comparator, with all its options, through a handle too.",
  origin: "Cloister",
  needs: ["copyable"],
  when: isGeneral,
  cases: 30,
  property: ({ make }) =>
    fc.property(collator, fc.nat(), ([locale, options], seed) => {
      const comparator = new Intl.Collator(locale, options);
      const entries = shuffled(WORDS, seed).map((key, i): Entry => [key, i]);
      const model = new MapModel(orderOf(comparator), entries);
      const made = makeLike(make(), entries.slice(0, 8), { comparator });
      const map = made.parSafe ? SortedMap.attach(structuredClone(made.handle)) : made;
      for (const [key, value] of entries.slice(8)) map.addOrSet(key, value);
      for (const each of [made, map, map.clone()]) assertHolds(each, model);
    }),
}, {
  id: "MAP-28",
  statement:
    "A collator's bare compare is refused by a shared map, with advice; an override is used.",
  origin: "Cloister",
  needs: ["copyable", "memory"],
  when: isGeneral,
  cases: 1,
  property: ({ make }) =>
    fc.property(fc.constantFrom("sv", "en"), (locale) => {
      const { compare } = new Intl.Collator(locale);
      for (const comparator of [compare, { compare }]) {
        assertThrows(() => makeLike(make(), [], { comparator }), TypeError, "Intl.Collator itself");
      }
      const comparator = Object.defineProperty(new Intl.Collator(locale), "compare", {
        value: (a: string, b: string) => a.length - b.length,
      });
      assertHolds(makeLike(make(), [["aa", 0], ["b", 0]], { comparator }), [["b", 0], ["aa", 0]]);
    }),
}, {
  id: "MAP-21",
  statement: "A local map's comparator may read the map, in the middle of any method.",
  origin: "Cloister",
  needs: ["comparators", "neighbours", "ranks", "ranges", "accessors", "refs", "algebra"],
  unless: ["shared"],
  cases: 5,
  property: ({ subject, make, defer }) =>
    fc.property(fc.integer({ min: 70, max: 300 }), fc.nat(), (n, seed) => {
      const [order, all] = [orderOf(subject.comparator), sortedEntries(subject, 2 * n)];
      const model = modelOf(subject, all.filter((_, i) => i % 2 === 0));
      let read: (() => unknown) | undefined;
      const map = make(
        model.entries,
        comparingBy((a, b) => {
          const paused = read;
          read = undefined;
          paused?.();
          read = paused;
          return order(a, b);
        }, defer),
      );
      for (const [i, each] of READS.entries()) {
        read = () => each(map, all[0][0]);
        const [key, value] = all[2 * n - 1 - (seed + 7 * i) % n];
        for (const method of ["rank", "floor", "higher", "get"]) mirror(model, map, [method, key]);
        mirror(model, map, ["range", { lo: key }]);
        for (const method of ["getOrInsert", "addOrSet"]) mirror(model, map, [method, key, value]);
        assertSame(map.getReference(key).value, value);
        mirror(model, map, ["removeRange", { lo: key, hi: key }]);
        for (const target of [model, map]) target.update([[key, value]]);
        mirror(model, map, ["remove", key]);
      }
      assertHolds(map, model);
    }),
}, {
  id: "MAP-7",
  statement: "A reference to a removed entry is a ReferenceError, whatever keys the map now has.",
  origin: "Cloister",
  needs: ["refs", "copyable"],
  when: isGeneral,
  cases: 10,
  property: ({ make }) =>
    fc.property(fc.nat(), fc.boolean(), (seed, clears) => {
      const map = makeLike(make(), []);
      const stale = [];
      for (const key of shuffled([1, "a", true, [1], ["a"], new Date(0)], seed)) {
        map.add(key, 0);
        const ref = map.getReference(key);
        for (const old of stale) {
          assertThrows(() => old.value, ReferenceError);
          assertThrows(() => old.value = 1, ReferenceError);
        }
        assertSame(ref.value, 0);
        stale.push(ref);
        if (clears) map.clear();
        else map.remove(key);
      }
    }),
}]);
