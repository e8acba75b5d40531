// What a hashed map does with values, on one thread.

import { ConcurrentModificationError } from "../../mod.ts";
import { assert, assertStrictEquals, assertThrows, fc } from "../deps.ts";
import { defineContracts } from "../tools/runner/contract.ts";
import { misfits, nth, series } from "../tools/support/elements.ts";
import { assertSame, assertSameBag } from "../tools/support/exact.ts";
import { mirror } from "../tools/support/mirror.ts";
import { plant, Planted } from "../tools/support/shared_checks.ts";
import { CHANGES, type Nested, nested } from "./changes.ts";
import { assertHolds, entriesFor, fill, HashedModel, isGeneral } from "./model.ts";
import type { SharedMapLike, SharedMapSubject } from "./subject.ts";

const origin = "Cloister";

/** Each way to give `key` the value `value`, if it is absent. */
function writesOf(map: SharedMapLike, key: unknown, value: unknown): (() => unknown)[] {
  return [
    () => map.set(key, value),
    () => map.add(key, value),
    () => map.getOrInsert(key, value),
    () => map.getOrInsertComputed(key, () => value),
    () => map.compute(key, () => value),
  ];
}

export const valueContracts = defineContracts<SharedMapSubject>(import.meta.url, [{
  id: "HSH-9",
  statement: "Any sequence of a map's calls agrees with a list of the entries.",
  origin,
  property({ subject, make }) {
    const method = fc.constantFrom(
      ...["set", "compute", "getOrInsertComputed"],
      ...["get", "add", "getOrInsert", "delete"],
    );
    const calls = fc.array(fc.tuple(method, fc.nat(), fc.nat()), { maxLength: 100, size: "max" });
    return fc.property(entriesFor(subject), calls, (pool, calls) => {
      const [map, model] = [make(), new HashedModel()];
      for (const [method, k, v] of calls) {
        const key = pool[k % pool.length][0], value = pool[v % pool.length][1];
        if (method === "set") {
          assertStrictEquals(map.set(key, value), map, "set must return the map");
          model.set(key, value);
        } else if (method === "compute") {
          const update = (old: unknown) => (assertSame(old, model.get(key), "the old one"), value);
          assertSame(map.compute(key, update), value, "the result of compute");
          model.set(key, value);
        } else if (method === "getOrInsertComputed") {
          const make = () => (assert(!model.has(key), "make ran for a present key"), value);
          assertSame(map.getOrInsertComputed(key, make), model.getOrInsert(key, value), method);
        } else mirror(model, map, [method, key, value]);
      }
      assertHolds(map, model.entries);
    });
  },
}, {
  id: "HSH-9",
  statement: "A map is made from any entries, of which the last wins, and a Map is made from it.",
  origin,
  cases: 20,
  property: ({ subject, make }) =>
    fc.property(entriesFor(subject), (entries) => {
      const twice = [...entries, ...entries.map(([key]) => [key, entries[0][1]])];
      const [map, model] = [make(twice.values()), new HashedModel()];
      for (const [key, value] of twice) model.set(key, value);
      assertHolds(make(map), model.entries);
      assertSameBag([...new Map(map as Iterable<[unknown, unknown]>)], model.entries);
    }),
}, {
  id: "HSH-10",
  statement: "getOrInsertComputed's callback may use the map, and the first result wins.",
  origin,
  cases: 5,
  property: ({ subject: { keyType, valType }, make }) =>
    fc.property(fc.integer({ min: 1, max: 200 }), (depth) => {
      const map = make(), keys = series(keyType, depth + 2);
      const memo = (n: number): unknown =>
        map.getOrInsertComputed(keys[n], (key) => {
          assertSame(key, keys[n], "the key that make was given");
          for (const earlier of [n - 1, n - 2]) if (earlier >= 0) memo(earlier);
          assertSame(map.size, n, "the size");
          return nth(valType, n);
        });
      assertSame(memo(depth), nth(valType, depth));
      const [key, first, second] = [keys[depth + 1], ...series(valType, 2)];
      assertSame(map.getOrInsertComputed(key, () => (map.set(key, first), second)), first);
      assertSame(map.get(key), first);
    }),
}, {
  id: "HSH-11",
  statement: "An object that a look-up gives is a frozen copy, at every depth, and can be stored.",
  origin,
  needs: ["freezes"],
  when: isGeneral,
  cases: 2,
  property: ({ make }) =>
    fc.property(fc.string(), (key) => {
      const map = make(), given = nested();
      const copies = [
        map.getOrInsert(key, given),
        map.getOrInsert(key, 0),
        map.get(key),
        map.getOrInsertComputed(key, plant),
        map.getOrInsertComputed([key], () => given),
      ];
      for (const copy of copies) {
        for (const change of CHANGES) assertThrows(() => change(copy as Nested), TypeError);
        map.set(key, copy);
        assertSame(map.get(key), nested());
        assertSame(structuredClone(copy), nested());
      }
      for (const change of CHANGES.toReversed()) {
        change(given);
        map.compute(key, (old) => (change(old as Nested), old));
      }
      assertSame(map.get(key), given, "what compute made");
    }),
}, {
  id: "HSH-12",
  statement: "A value that misfits, or a callback that throws, changes nothing.",
  origin,
  needs: ["validates"],
  cases: 20,
  property: ({ subject, make }) =>
    fc.property(entriesFor(subject), misfits(subject.valType), (entries, misfit) => {
      const map = make(), model = fill(map, entries);
      const [present, absent] = [entries[0][0], nth(subject.keyType, 123_456)];
      for (const write of writesOf(map, absent, misfit)) assertThrows(write, TypeError, "Cannot");
      for (const method of ["set", "add", "getOrInsert"] as const) {
        assertThrows(() => map[method](present, misfit), TypeError, "Cannot");
      }
      for (const key of [present, absent]) {
        assertThrows(() => map.compute(key, plant), Planted);
        assertThrows(() => map.compute(key, async () => await misfit), TypeError);
        assertThrows(() => map.getOrInsertComputed(key, 1 as never), TypeError, "function");
      }
      assertThrows(() => map.getOrInsertComputed(absent, plant), Planted);
      assertThrows(() => make(["ab"]), TypeError, "entry");
      assertHolds(map, model.entries);
    }),
}, {
  id: "HSH-12",
  statement: "compute's callback cannot use the map, whichever key it names.",
  origin,
  needs: ["validates", "shared"],
  cases: 20,
  property: ({ subject, make }) =>
    fc.property(entriesFor(subject), (entries) => {
      const map = make(), model = fill(map, entries), [key, value] = entries.at(-1)!;
      for (const same of [map, subject.attach!(subject.share!(map))]) {
        const reads = [() => same.get(key), () => same.size, () => same.keys()];
        const removals = [() => same.delete(key), () => same.clear()];
        for (const use of [...reads, ...removals, ...writesOf(same, key, value)]) {
          assertThrows(() => map.compute(entries[0][0], use), ConcurrentModificationError);
        }
      }
      assertHolds(map, model.entries);
      const other = make();
      map.compute(key, () => other.compute(key, () => value));
      assertSame([map.get(key), other.get(key)], [value, value]);
    }),
}]);
