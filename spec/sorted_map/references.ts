// References to values, and loops over a map that changes.

import { assertThrows, fc } from "../deps.ts";
import { nth, sizes } from "../tools/support/elements.ts";
import { assertSame } from "../tools/support/exact.ts";
import { shuffled } from "../tools/support/order.ts";
import {
  type AnyMap,
  assertHolds,
  defineMapContracts,
  modelOf,
  sortedEntries,
  value,
} from "./contracts.ts";
import { type Entry, IN_PLACE } from "./model.ts";

type Removal = (map: AnyMap, entry: Entry, make: (entries: Entry[]) => AnyMap) => unknown;

/** Each ends the references to `entry`, which is the map's first. */
const REMOVALS: Record<string, Removal> = {
  remove: (map, [key]) => map.remove(key),
  getAndRemove: (map, [key]) => map.getAndRemove(key),
  popFirst: (map) => map.popFirst(),
  removeRange: (map, [key]) => map.removeRange({ hi: key }),
  clear: (map) => map.clear(),
  assign: (map, entry, make) => map.assign(make([entry])),
  intersectWith: (map, _, make) => map.intersectWith(make([])),
  differenceWith: (map, entry, make) => map.differenceWith(make([entry])),
  symmetricDifferenceWith: (map, entry, make) => map.symmetricDifferenceWith(make([entry])),
};

/** What a loop does at one step: to add or remove a key, so far from the one that it is at. */
const edits = fc.array(
  fc.option(fc.tuple(fc.boolean(), fc.oneof(fc.integer({ min: -2, max: 3 }), fc.nat(150)))),
  { minLength: 1 },
);

export const referenceContracts = defineMapContracts(import.meta.url, [{
  id: "MAP-7",
  statement: "A write through a reference is seen, however many other keys come and go.",
  origin: "SortedMap",
  needs: ["refs"],
  cases: 20,
  property: ({ subject, make }) =>
    fc.property(sizes(500), fc.nat(), value(subject), value(subject), (n, seed, x, y) => {
      const [[key, old], ...others] = shuffled(sortedEntries(subject, n + 1), seed);
      const map = make([[key, old]]);
      const [ref, twin] = [map.getReference(key), map.getReference(key)];
      for (const [key, value] of others) map.add(key, value);
      assertSame(ref.value, old);
      ref.value = x;
      assertHolds(map, modelOf(subject, [[key, x], ...others]));
      for (const [key] of others) map.remove(key);
      map.set(key, y);
      assertSame([ref.value, twin.value], [y, y]);
    }),
}, {
  id: "MAP-7",
  statement: "An operation on the whole map ends only the references whose keys it removes.",
  origin: "Cloister",
  needs: ["refs", "algebra"],
  cases: 10,
  property: ({ subject, make }) =>
    fc.property(sizes(200), sizes(200), fc.nat(), (n, m, seed) => {
      const mine = shuffled(sortedEntries(subject, n + m), seed).slice(0, n);
      const theirs = shuffled(sortedEntries(subject, n + m, 500), seed + 1).slice(0, m);
      for (const method of [...Object.values(IN_PLACE), "update"] as const) {
        const map = make(mine);
        const refs = mine.slice(0, 20).map(([key]) => [key, map.getReference(key)] as const);
        map[method](make(theirs));
        for (const [key, ref] of refs) {
          if (map.contains(key)) assertSame(ref.value, map.get(key), `the value after ${method}`);
          else assertThrows(() => ref.value, ReferenceError, "", `after ${method}`);
        }
      }
    }),
}, {
  id: "MAP-7",
  statement: "clear, assign and removal end a reference, which throws even if its key comes back.",
  origin: "SortedMap",
  needs: ["refs", "accessors", "neighbours", "ranges", "algebra"],
  cases: 5,
  property: ({ subject, make }) =>
    fc.property(sizes(200), fc.boolean(), (n, comesBack) => {
      const entries = sortedEntries(subject, n + 1);
      const [key, value] = entries[0];
      for (const [name, removal] of Object.entries(REMOVALS)) {
        const map = make(entries);
        const ref = map.getReference(key);
        removal(map, entries[0], make);
        if (comesBack) map.add(key, value);
        const expected = [...map.items()];
        assertThrows(() => ref.value, ReferenceError, "", `after ${name}`);
        assertThrows(
          () => ref.value = nth(subject.valType, 9),
          ReferenceError,
          "",
          `after ${name}`,
        );
        assertHolds(map, expected);
      }
    }),
}, {
  id: "MAP-19",
  statement: "A loop that adds and removes keys goes on with the next key that the map then holds.",
  origin: "Cloister",
  needs: ["resumes"],
  cases: 20,
  property: ({ subject, make }) =>
    fc.property(sizes(300), edits, fc.boolean(), (n, edits, backwards) => {
      const reverse = backwards && subject.features.includes("ranges");
      const all = sortedEntries(subject, 2 * n + 2);
      const places = modelOf(subject, all);
      const model = modelOf(subject, all.filter((_, i) => i % 2 === 0));
      const map = make(model.entries);
      let expected = reverse ? model.last() : model.first();
      let step = 0;
      for (const entry of reverse ? map.range({ reverse }) : map.items()) {
        assertSame(entry, expected, `step ${step}`);
        const [adds, distance] = edits[step++ % edits.length] ?? [false, Infinity];
        const target = all[places.rank(entry[0]) + (reverse ? -distance : distance)];
        for (const each of target ? [map, model] : []) {
          if (adds) each.addOrSet(target[0], nth(subject.valType, step));
          else each.remove(target[0]);
        }
        expected = reverse ? model.lower(entry[0]) : model.higher(entry[0]);
      }
      assertSame(expected, undefined, "the entry after the loop's last");
      assertHolds(map, model);
    }),
}, {
  id: "MAP-19",
  statement:
    "forEach goes on in the same way, on a small map or a large one, and passes on thisArg.",
  origin: "Cloister",
  needs: ["resumes", "views"],
  cases: 5,
  property: ({ subject, make }) =>
    fc.property(fc.nat(200), fc.integer({ min: 2, max: 90 }), (small, period) => {
      for (const n of [small, small + 1000]) {
        const entries = sortedEntries(subject, n);
        const [map, expected] = [make(entries), [...entries]];
        let step = 0;
        map.forEach(function (this: unknown, value, key) {
          assertSame([key, value, this === entries], [...expected[step++], true], `step ${step}`);
          if (step % period !== 0 || step + 1 >= expected.length) return;
          if (step % (2 * period) === 0) map.remove(expected.splice(step, 1)[0][0]);
          else map.set(...expected[step] = [expected[step][0], value]);
        }, entries);
        assertSame(step, expected.length, "the number of calls");
      }
    }),
}, {
  id: "MAP-19",
  statement: "A loop may remove each key that it gets, or clear and refill the map.",
  origin: "Cloister",
  needs: ["resumes"],
  cases: 10,
  property: ({ subject, make }) =>
    fc.property(sizes(500), fc.nat(), (n, refillAt) => {
      const entries = sortedEntries(subject, n);
      const map = make(entries);
      let step = 0;
      for (const key of map.keys()) {
        assertSame(key, entries[step]?.[0], `step ${step}`);
        if (step === refillAt % n) {
          map.clear();
          for (const [key, value] of entries.slice(step)) map.add(key, value);
        }
        map.remove(key);
        step++;
      }
      assertSame([step, map.size], [n, 0]);
    }),
}]);
