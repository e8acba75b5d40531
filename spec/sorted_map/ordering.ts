// Order: iteration, neighbours, ranks and ranges, and what the comparator decides.

import { sharedArray, zip } from "../../mod.ts";
import { assert, fc } from "../deps.ts";
import { nth, series, sizes, volumes } from "../tools/support/elements.ts";
import { assertSame, same } from "../tools/support/exact.ts";
import { mirror } from "../tools/support/mirror.ts";
import { COMMON, orderOf } from "../tools/support/order.ts";
import { arranged } from "./commands.ts";
import {
  assertHolds,
  comparingBy,
  defineMapContracts,
  isGeneral,
  makeLike,
  modelOf,
  samples,
  sortedEntries,
  value,
} from "./contracts.ts";
import { type Entry, MapModel } from "./model.ts";
import type { SortedMapSubject } from "./subject.ts";

/** Entries that span a few nodes, and keys on, between and beyond them, `0` or `""` included. */
function gappedEntries(subject: SortedMapSubject): fc.Arbitrary<[Entry[], unknown[]]> {
  const { keyType = "value" } = subject;
  const awkward = COMMON[keyType === "value" ? "float64" : keyType];
  return fc.tuple(sizes(300), fc.array(fc.nat(), { maxLength: 4 })).map(([n, picks]) => {
    const all = sortedEntries(subject, 2 * n + 1);
    const keys = [0, 2 * n, ...picks].map((pick) => all[pick % all.length][0]);
    const entries = all.filter((_, i) => i % 2 === 1);
    return [entries, [...keys, awkward[0], awkward[n % awkward.length]]];
  });
}

export const orderContracts = defineMapContracts(import.meta.url, [{
  id: "MAP-2",
  statement: "keys, values and items follow the comparator.",
  origin: "SortedMap",
  property: ({ subject, make }) =>
    fc.property(samples(subject), ({ entries }) => {
      const [map, model] = [make(entries), modelOf(subject, entries)];
      for (const method of ["keys", "values", "items"]) mirror(model, map, [method]);
    }),
}, {
  id: "MAP-2",
  statement: "So do these, entries, forEach and the array forms; the arrays are fresh copies.",
  origin: "SortedMap",
  needs: ["views"],
  property: ({ subject, make }) =>
    fc.property(samples(subject), ({ entries, keys }) => {
      const [map, model] = [make(entries), modelOf(subject, entries)];
      for (const entry of [...map.toArray(), ...map]) entry.fill(null);
      for (const array of [map.toArray(), map.keysToArray(), map.valuesToArray()]) array.pop();
      assertSame([[...map.these()], map.keysToArray()], [model.keys(), model.keys()]);
      assertSame(map.valuesToArray(), model.values());
      const visited: unknown[] = [];
      map.forEach((value, key, owner) => visited.push(owner === map && [key, value]));
      for (const form of [map.toArray(), [...map], [...map.entries()], visited]) {
        assertSame(form, model.entries);
      }
      for (const key of keys) assertSame(map.has(key), model.contains(key));
    }),
}, {
  id: "MAP-14",
  statement: "Search, insertion and removal take O(log n) comparisons, for sorted input too.",
  origin: "SortedMap",
  needs: ["comparators"],
  cases: 3,
  property: ({ subject, make, defer }) =>
    fc.property(volumes(subject, 500, 5000), fc.nat(), (n, seed) => {
      const order = orderOf(subject.comparator);
      let comparisons = 0;
      const options = comparingBy((a, b) => (comparisons++, order(a, b)), defer);
      const entries = sortedEntries(subject, n);
      const map = make([], options);
      const limit = 4 * Math.log2(n) + 8;
      const phases = [
        ["add", seed % 2 === 0 ? "ascending" : "descending"],
        ["contains", seed],
        ["remove", seed % 3 === 0 ? "ascending" : seed],
      ] as const;
      for (const [method, direction] of phases) {
        for (const [key, value] of arranged(entries, direction)) {
          comparisons = 0;
          assert(method === "add" ? map.add(key, value) : map[method](key));
          if (comparisons > limit) throw new Error(`${method} took ${comparisons} comparisons`);
        }
      }
    }),
}, {
  id: "MAP-14",
  statement: "Loading sorted input, and a set operation, take O(n) comparisons.",
  origin: "Cloister",
  needs: ["comparators", "algebra"],
  cases: 3,
  property: ({ subject, make, defer }) =>
    fc.property(volumes(subject, 300, 3000), (n) => {
      const order = orderOf(subject.comparator);
      let comparisons = 0;
      const options = comparingBy((a, b) => (comparisons++, order(a, b)), defer);
      const entries = sortedEntries(subject, n);
      const [evens, odds] = [0, 1].map((r) => make(entries.filter((_, i) => i % 2 === r), options));
      assert(comparisons <= 3 * n, `Loading ${n} keys took ${comparisons} comparisons`);
      comparisons = 0;
      const union = evens.union(odds);
      assert(comparisons <= 4 * n, `A union of ${n} keys took ${comparisons} comparisons`);
      assertHolds(union, entries);
    }),
}, {
  id: "MAP-2",
  statement:
    "Input that ascends but for one entry, of any key and value, is loaded exactly, from pairs or a zip.",
  origin: "Cloister",
  when: ({ keyType = "value" }) => keyType === "value" || keyType === "float64",
  cases: 30,
  property({ subject, make }) {
    const number = fc.constantFrom(NaN, -0, 0, 0.25, Infinity, -(2 ** 52), -(2 ** 52) - 9);
    const takesFloats = ["value", "float64"].includes(subject.valType ?? "value");
    const oddValue = takesFloats ? fc.oneof(number, value(subject)) : value(subject);
    const oddKey = fc.oneof(number, fc.constantFrom("the same", "the one before"));
    return fc.property(sizes(200), fc.nat(), oddKey, oddValue, (n, pick, key, value) => {
      const below = [-(2 ** 55), -(2 ** 54), -(2 ** 53)].map((key): Entry => [key, value]);
      const entries = [...below, ...sortedEntries(subject, n)];
      for (const at of [below.length, 1 + pick % entries.length]) {
        const near = key === "the same" ? entries[at] ?? entries[0] : entries[at - 1];
        const input = entries.toSpliced(at, 1, [typeof key === "string" ? near[0] : key, value]);
        const model = modelOf(subject, input);
        const [keys, values] = [0, 1].map((column) => input.map((entry) => entry[column]));
        const typedKeys = Float64Array.from(keys as number[]);
        for (const source of [input, zip(keys, values), zip(typedKeys, values)]) {
          const map = make(source);
          assertHolds(map, model);
          for (const key of model.keys()) mirror(model, map, ["get", key]);
        }
      }
    });
  },
}, {
  id: "MAP-2",
  statement: "A load keeps the keys that it has checked, though their shared array changes.",
  origin: "Cloister",
  needs: ["comparators"],
  unless: ["shared"],
  when: ({ keyType = "value" }) => keyType === "value" || keyType === "float64",
  cases: 1,
  property: ({ subject, make }) =>
    fc.property(value(subject), (value) => {
      const keys = sharedArray(Float64Array, [1, 2, 3]);
      const comparator = (a: unknown, b: unknown) => {
        if (a === 3 || b === 3) keys[0] = 9; // As another thread may, at any time.
        return Number(a) - Number(b);
      };
      const map = make(zip(keys, [value, value, value]), { comparator });
      assertSame([...map.keys()], [1, 2, 3]);
    }),
}, {
  id: "MAP-15",
  statement:
    "Each map keeps its own comparator, among hundreds with the same source or with others.",
  origin: "Cloister",
  needs: ["comparators"],
  unless: ["shared"],
  cases: 1,
  property: ({ subject, make }) =>
    fc.property(fc.nat(), (salt) => {
      const order = orderOf(subject.comparator);
      const entries = sortedEntries(subject, 5);
      for (let i = 0; i < 300; i++) {
        const sign = i % 2 === 0 ? 1 : -1;
        const source = `return (a, b) => sign * order(a, b) * ${1 + salt % 1000 + (i >> 1)}`;
        const map = make([], { comparator: new Function("order", "sign", source)(order, sign) });
        for (const [key, value] of entries) map.add(key, value);
        assertHolds(map, sign === 1 ? entries : entries.toReversed());
      }
    }),
}, {
  id: "MAP-15",
  statement: "The comparator alone decides order and key identity, in every method.",
  origin: "SortedMap",
  needs: ["comparators"],
  cases: 20,
  property: ({ subject, make, defer }) =>
    fc.property(fc.array(fc.nat(19), { minLength: 6 }), fc.array(fc.nat(19)), (held, asked) => {
      // Keys that are 7 apart are the same key, and the order is not that of their numbers.
      const keys = series(subject.keyType, 20);
      const placeOf = (key: unknown) => keys.findIndex((each) => same(each, key)) * 3 % 7;
      const order = (a: unknown, b: unknown) => placeOf(a) - placeOf(b);
      const entries = held.map((n, i): Entry => [keys[n], nth(subject.valType, i)]);
      const [map, model] = [make(entries, comparingBy(order, defer)), new MapModel(order, entries)];
      const has = (feature: string) => subject.features.some((each) => each === feature);
      assertHolds(map, model);
      for (const [i, n] of [...asked, ...held].entries()) {
        const [key, value] = [keys[(n + 7) % 20], nth(subject.valType, 50 + i)];
        for (const method of ["get", "contains"]) mirror(model, map, [method, key]);
        if (has("accessors")) mirror(model, map, ["getValue", key]);
        if (has("neighbours")) mirror(model, map, [i % 2 === 0 ? "floor" : "higher", key]);
        if (has("ranks")) mirror(model, map, ["rank", key]);
        if (has("ranges")) mirror(model, map, ["range", { lo: key, hi: keys[n] }]);
        const write = ["add", "set", "addOrSet"][i % 4];
        mirror(model, map, write ? [write, key, value] : ["remove", key]);
      }
      assertHolds(map, model);
    }),
}, {
  id: "MAP-18",
  statement: "first, last and the neighbours of any key agree with the model.",
  origin: "Cloister",
  needs: ["neighbours"],
  cases: 20,
  property: ({ subject, make }) =>
    fc.property(gappedEntries(subject), ([entries, keys]) => {
      const [map, model] = [make(entries), modelOf(subject, entries)];
      for (const key of [...keys, ...model.keys()]) {
        for (const method of ["floor", "ceiling", "lower", "higher"]) {
          mirror(model, map, [method, key]);
        }
      }
      for (const method of ["first", "last", "popFirst", "popLast"]) {
        mirror(model, map, [method]);
      }
      assertHolds(map, model);
    }),
}, {
  id: "MAP-18",
  statement: "rank counts the keys below, and at takes an index from either end.",
  origin: "Cloister",
  needs: ["ranks"],
  cases: 20,
  property: ({ subject, make }) =>
    fc.property(gappedEntries(subject), ([entries, keys]) => {
      const [map, model] = [make(entries), modelOf(subject, entries)];
      for (const key of [...keys, ...model.keys()]) mirror(model, map, ["rank", key]);
      for (let i = -model.size - 1; i <= model.size; i++) mirror(model, map, ["at", i]);
    }),
}, {
  id: "MAP-18",
  statement: 'range and removeRange take inclusive bounds, 0 and "" too, or none.',
  origin: "Cloister",
  needs: ["ranges"],
  cases: 20,
  property: ({ subject, make }) =>
    fc.property(gappedEntries(subject), fc.nat(), fc.nat(), ([entries, keys], i, j) => {
      const [map, model] = [make(entries), modelOf(subject, entries)];
      const [lo, hi] = [keys[i % keys.length], keys[j % keys.length]];
      mirror(model, map, ["range"]);
      for (const key of keys) {
        for (const bounds of [{ lo: key }, { hi: key }, { lo, hi: key }]) {
          mirror(model, map, ["range", { ...bounds, reverse: i % 2 === 1 }]);
        }
      }
      for (const bounds of [{ lo, hi }, j % 2 === 0 ? { lo: hi } : { hi: lo }, {}]) {
        mirror(model, map, ["removeRange", bounds]);
        assertHolds(map, model);
      }
    }),
}, {
  id: "MAP-15",
  statement: "Comparators that have one source, and differ in what they capture, are each obeyed.",
  origin: "Cloister",
  needs: ["comparators", "copyable"],
  when: (subject) => isGeneral(subject) && !subject.features.includes("shared"),
  cases: 10,
  property: ({ make }) =>
    fc.property(fc.array(fc.constantFrom(1, -1), { minLength: 4 }), (signs) => {
      const maps = signs.map((sign) =>
        makeLike(make(), [], { comparator: (a: number, b: number) => sign * (a - b) })
      );
      for (const key of [2, 3, 1]) for (const map of maps) map.add(key, key);
      const expected = signs.map((sign) => [2 - sign, 2, 2 + sign]);
      assertSame(maps.map((map) => map.keysToArray()), expected, "the keys");
    }),
}]);
