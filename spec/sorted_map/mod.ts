// SortedMap: keys and their values, in the order of a comparator. This file is its manual for one
// key at a time. The files beside it add order, bounds, odd keys, set operations, copies,
// references, refusals, memory and threads.

import { KeyNotFoundError } from "../../mod.ts";
import type { Contract } from "../tools/runner/contract.ts";
import { assert, assertThrows, fc } from "../deps.ts";
import { volume } from "../tools/support/elements.ts";
import { assertSame } from "../tools/support/exact.ts";
import { comparable } from "../tools/support/order.ts";
import { algebraContracts } from "./algebra.ts";
import { boundContracts } from "./bounds.ts";
import { arranged, assertCounted, DEEP, deepCommands, mapCommands } from "./commands.ts";
import {
  assertHolds,
  defineMapContracts,
  isGeneral,
  modelOf,
  samples,
  sortedEntries,
} from "./contracts.ts";
import { copyContracts } from "./copies.ts";
import { keyContracts } from "./keys.ts";
import { memoryContracts } from "./memory.ts";
import { orderContracts } from "./ordering.ts";
import { referenceContracts } from "./references.ts";
import { refusalContracts } from "./refusals.ts";
import { reuseContracts } from "./reuse.ts";
import type { SortedMapSubject } from "./subject.ts";
import { threadContracts } from "./threads.ts";

export type { MapLike, MapOptions, SortedMapFeature, SortedMapSubject } from "./subject.ts";

const direction = fc.oneof(fc.constantFrom("ascending", "descending"), fc.nat());

const basicContracts = defineMapContracts(import.meta.url, [{
  id: "MAP-1",
  statement: "Any sequence of operations agrees with a sorted array.",
  origin: "SortedMap",
  property: ({ subject, make }) =>
    fc.property(
      comparable(
        subject.keyType,
        (key) => fc.commands(mapCommands(subject, key), { maxCommands: 100, size: "max" }),
      ),
      (commands) => {
        const [model, real] = [modelOf(subject), make()];
        fc.modelRun(() => ({ model, real }), commands);
        assertHolds(real, model);
      },
    ),
}, {
  id: "MAP-1",
  statement: "So does any sequence on a tree several levels deep.",
  origin: "SortedMap",
  cases: 5,
  property: ({ subject, make }) =>
    fc.property(
      volume(subject, DEEP).chain((keys) =>
        fc.noBias(fc.tuple(
          fc.integer({ min: keys / 3, max: keys }),
          fc.commands(deepCommands(subject, make, keys), { maxCommands: 24, size: "max" }),
        ))
      ),
      ([n, commands]) => {
        const model = modelOf(subject, sortedEntries(subject, n));
        const real = make(model.entries);
        fc.modelRun(() => ({ model, real }), commands);
        assertCounted(subject, real, model);
      },
    ),
}, {
  id: "MAP-1",
  statement: "A map grows deep and shrinks to nothing, with keys that come and go in any order.",
  origin: "SortedMap",
  cases: 3,
  property: ({ subject, make }) =>
    fc.property(volume(subject, DEEP), direction, direction, (n, coming, going) => {
      const entries = sortedEntries(subject, n);
      const map = make();
      for (const [key, value] of arranged(entries, coming)) assert(map.add(key, value));
      const left = new Set(entries);
      for (const entry of arranged(entries, going)) {
        if ([n, n / 2, n / 8, 100, 1].includes(left.size)) {
          assertCounted(subject, map, modelOf(subject, left));
        }
        assert(map.remove(entry[0]), "A key was lost");
        left.delete(entry);
      }
      assertHolds(map, []);
    }),
}, {
  id: "MAP-1",
  statement: "A deep map that was loaded in one step can be worn away from either end.",
  origin: "Cloister",
  when: isGeneral,
  cases: 1,
  // In a B-tree, this makes an inner node borrow from a full neighbour on each side.
  property: ({ subject, make }) =>
    fc.property(fc.constant(DEEP), (n) => {
      const entries = sortedEntries(subject, n);
      const map = make(entries);
      const third = Math.floor(n / 3);
      for (const [key] of [...entries.slice(0, third), ...entries.slice(n - third).reverse()]) {
        assert(map.remove(key), "A key was lost");
      }
      assertCounted(subject, map, modelOf(subject, entries.slice(third, n - third)));
    }),
}, {
  id: "MAP-3",
  statement: "add adds an absent key; on a present one it returns false and keeps the value.",
  origin: "SortedMap",
  property: ({ subject, make }) =>
    fc.property(samples(subject), ({ entries, keys, value }) => {
      const [map, model] = [make(entries), modelOf(subject, entries)];
      for (const key of keys) {
        const [present, old] = [model.contains(key), model.get(key)];
        assertSame(map.add(key, value), !present);
        assertSame(map.get(key), present ? old : value);
        model.add(key, value);
      }
      assertHolds(map, model);
    }),
}, {
  id: "MAP-4",
  statement: "set returns false on an absent key and inserts nothing; addOrSet does either.",
  origin: "SortedMap",
  property: ({ subject, make }) =>
    fc.property(samples(subject), ({ entries, others, keys, value }) => {
      const [map, model] = [make(entries), modelOf(subject, entries)];
      for (const key of keys) assertSame(map.set(key, value), model.contains(key));
      assertHolds(map, model.keys().map((key) => [key, value]));
      for (const [key, value] of [...entries, ...others]) map.addOrSet(key, value);
      assertHolds(map, modelOf(subject, [...entries, ...others]));
    }),
}, {
  id: "MAP-5",
  statement: "remove says whether the key was there.",
  origin: "SortedMap",
  property: ({ subject, make }) =>
    fc.property(samples(subject), ({ entries, keys }) => {
      const [map, model] = [make(entries), modelOf(subject, entries)];
      for (const key of keys) {
        assertSame(map.remove(key), model.remove(key));
        assertSame([map.contains(key), map.remove(key)], [false, false]);
        assertHolds(map, model);
      }
    }),
}, {
  id: "MAP-5",
  statement: "getAndRemove returns the value of the key that it removes.",
  origin: "SortedMap",
  needs: ["accessors"],
  property: ({ subject, make }) =>
    fc.property(samples(subject), ({ entries }) => {
      const [map, model] = [make(entries), modelOf(subject, entries)];
      for (const key of model.keys().reverse()) {
        assertSame(map.getAndRemove(key), model.getAndRemove(key));
        assertHolds(map, model);
      }
    }),
}, {
  id: "MAP-6",
  statement: "getValue and its kin throw on an absent key; get gives undefined.",
  origin: "SortedMap",
  needs: ["accessors"],
  cases: 20,
  property: ({ subject, make }) =>
    fc.property(samples(subject), ({ entries, keys }) => {
      const [map, model] = [make(entries), modelOf(subject, entries)];
      for (const key of keys) {
        const value = model.get(key);
        assertSame(map.get(key), value);
        if (model.contains(key)) {
          assertSame([map.getValue(key), map.getBorrowed(key)], [value, value]);
          continue;
        }
        for (const method of ["getValue", "getBorrowed", "getAndRemove"] as const) {
          assertThrows(() => map[method](key), KeyNotFoundError, method);
        }
        if (!subject.features.includes("refs")) continue;
        assertThrows(() => map.getReference(key), KeyNotFoundError, "getReference");
      }
      assertHolds(map, model);
    }),
}, {
  id: "MAP-6",
  statement: "getOrInsert adds an absent key; compute stores what its callback makes of the value.",
  origin: "SortedMap",
  needs: ["accessors"],
  property: ({ subject, make }) =>
    fc.property(samples(subject), ({ entries, others, keys, value }) => {
      const [map, model] = [make(entries), modelOf(subject, entries)];
      for (const [key, next] of others) {
        const given: unknown[] = [];
        assertSame(map.compute(key, (old) => (given.push(old), next)), next);
        assertSame(given, [model.get(key)], "what the callback was given");
        model.addOrSet(key, next);
      }
      for (const key of keys) {
        assertSame(map.getOrInsert(key, value), model.getOrInsert(key, value));
      }
      assertHolds(map, model);
    }),
}, {
  id: "MAP-17",
  statement: "size, isEmpty, contains and clear agree with iteration.",
  origin: "SortedMap",
  property: ({ subject, make }) =>
    fc.property(samples(subject), ({ entries, others, keys }) => {
      const map = make(entries);
      const seen = modelOf(subject, map.items());
      assertSame([map.size, map.isEmpty()], [seen.size, seen.isEmpty()]);
      for (const key of keys) assertSame(map.contains(key), seen.contains(key));
      map.clear();
      assertSame([map.size, map.isEmpty(), [...map.keys()]], [0, true, []]);
      assert(!keys.some((key) => map.contains(key)), "A key outlived clear");
      for (const [key, value] of others) map.addOrSet(key, value);
      assertHolds(map, modelOf(subject, others));
    }),
}]);

/** The contracts of `SortedMap`. */
export const sortedMapContracts: Contract<SortedMapSubject>[] = [
  ...basicContracts,
  ...orderContracts,
  ...boundContracts,
  ...keyContracts,
  ...algebraContracts,
  ...copyContracts,
  ...referenceContracts,
  ...refusalContracts,
  ...memoryContracts,
  ...threadContracts,
  ...reuseContracts,
].sort((a, b) => a.id.localeCompare(b.id, "en", { numeric: true }));
