// Operations on two maps.

import { assert, fc } from "../deps.ts";
import { nth, volume } from "../tools/support/elements.ts";
import { assertSame } from "../tools/support/exact.ts";
import { type Order, orderOf, shuffled } from "../tools/support/order.ts";
import {
  assertHolds,
  comparingBy,
  defineMapContracts,
  modelOf,
  samples,
  sortedEntries,
} from "./contracts.ts";
import { type Entry, IN_PLACE, MapModel, SET_OPERATIONS } from "./model.ts";
import type { SortedMapSubject } from "./subject.ts";

/** Two small operands, or two of very different sizes, for which a merge is not the best way. */
function operands(subject: SortedMapSubject): fc.Arbitrary<Entry[][]> {
  const sizes = volume(subject, 700).chain((n) =>
    fc.constantFrom([n, 3], [3, n], [Math.min(n, 200), Math.min(n, 200)], [70, 1], [1, 70])
  );
  const uneven = fc.tuple(fc.noBias(sizes), fc.nat()).map(([[left, right], seed]) => {
    const total = Math.ceil(1.3 * Math.max(left, right));
    return [left, right].map((n, side) =>
      shuffled(sortedEntries(subject, total, side * total), seed + side).slice(0, n)
    );
  });
  const small = samples(subject).map(({ entries, others }) => [entries, others]);
  return fc.oneof(small, uneven);
}

export const algebraContracts = defineMapContracts(import.meta.url, [{
  id: "MAP-9",
  statement:
    "update overwrites present keys with the other's values; assign replaces the contents.",
  origin: "SortedMap",
  needs: ["algebra"],
  cases: 20,
  property: ({ subject, make }) =>
    fc.property(operands(subject), ([mine, theirs]) => {
      const [map, other] = [make(mine), make(theirs)];
      const expected = modelOf(subject, theirs);
      map.update(other);
      map.update(map);
      assertHolds(map, modelOf(subject, [...mine, ...theirs]));
      map.assign(other);
      map.assign(map);
      assertHolds(other, expected);
      other.clear();
      assertHolds(map, expected);
    }),
}, {
  id: "MAP-10",
  statement: "equals holds just when the contents are the same, whatever the insertion order.",
  origin: "SortedMap",
  needs: ["algebra"],
  cases: 20,
  property: ({ subject, make }) =>
    fc.property(samples(subject), fc.nat(), ({ entries }, seed) => {
      const held = modelOf(subject, entries).entries;
      const [map, twin] = [make(held), make(shuffled(held, seed))];
      assert(map.equals(twin) && twin.equals(map) && map.equals(map), "Equal maps must be equal");

      const [extra, ...rest] = sortedEntries(subject, 2 + seed % 150);
      const at = seed % rest.length;
      const otherValue = rest.with(at, [rest[at][0], extra[1]]);
      const otherKey = rest.with(0, [extra[0], rest[0][1]]);
      const base = make(rest);
      for (const other of [otherValue, otherKey, rest.slice(0, -1), [extra, ...rest]]) {
        assertSame([base.equals(make(other)), make(other).equals(base)], [false, false]);
      }
    }),
}, {
  id: "MAP-11",
  statement:
    "The set operations keep the right keys, prefer the left value, and change no operand.",
  origin: "SortedMap",
  needs: ["algebra"],
  cases: 20,
  property: ({ subject, make }) =>
    fc.property(operands(subject), ([mine, theirs]) => {
      const [left, right] = [make(mine), make(theirs)];
      const [leftModel, rightModel] = [modelOf(subject, mine), modelOf(subject, theirs)];
      for (const operation of SET_OPERATIONS) {
        const result = left[operation](right);
        assertHolds(result, leftModel.combine(operation, rightModel));
        result.clear();
      }
      assertHolds(left, leftModel);
      assertHolds(right, rightModel);
    }),
}, {
  id: "MAP-12",
  statement: "Each in-place form equals its pure form, also with the map itself as operand.",
  origin: "SortedMap",
  needs: ["algebra"],
  cases: 20,
  property: ({ subject, make }) =>
    fc.property(operands(subject), ([mine, theirs]) => {
      const right = make(theirs);
      for (const operation of SET_OPERATIONS) {
        const left = make(mine);
        for (const operand of [right, left]) {
          const expected = [...left[operation](operand).items()];
          left[IN_PLACE[operation]](operand);
          assertHolds(left, expected);
        }
      }
      assertHolds(right, modelOf(subject, theirs));
    }),
}, {
  id: "MAP-15",
  statement: "Where two maps have different comparators, the left one's decides.",
  origin: "SortedMap",
  needs: ["algebra", "comparators"],
  cases: 10,
  property: ({ subject, make, defer }) =>
    fc.property(operands(subject), ([mine, theirs]) => {
      const order = orderOf(subject.comparator);
      const backwards: Order = (a, b) => order(b, a);
      const options = comparingBy(backwards, defer);
      const right = make(theirs);
      const [leftModel, rightModel] = [mine, theirs].map((each) => new MapModel(backwards, each));
      for (const operation of SET_OPERATIONS) {
        const left = make(mine, options);
        const expected = leftModel.combine(operation, rightModel);
        assertHolds(left[operation](right), expected);
        left[IN_PLACE[operation]](right);
        assertHolds(left, expected);
      }
      const left = make(mine, options);
      left.update(right);
      assertHolds(left, new MapModel(backwards, [...mine, ...theirs]));
      left.assign(right);
      assertHolds(left, rightModel);
    }),
}, {
  id: "MAP-12",
  statement: "An operand may be any iterable of pairs, in any order.",
  origin: "Cloister",
  needs: ["algebra"],
  cases: 10,
  property: ({ subject, make }) =>
    fc.property(operands(subject), ([mine, theirs]) => {
      for (const method of [...Object.values(IN_PLACE), "update", "assign"] as const) {
        const [map, expected] = [make(mine), make(mine)];
        map[method](theirs.values());
        expected[method](make(theirs));
        assertHolds(map, [...expected.items()]);
      }
    }),
}, {
  id: "MAP-11",
  statement: "The operands may be a local map and a shared one; the result is of the left's kind.",
  origin: "Cloister",
  needs: ["algebra", "copyable"],
  cases: 10,
  property: ({ subject, make }) =>
    fc.property(operands(subject), ([mine, theirs]) => {
      const [left, like] = [make(mine), make(theirs)];
      const Class = like.constructor as new (from: typeof like, options: object) => typeof like;
      const right = new Class(like, { parSafe: !like.parSafe });
      const union = left.union(right);
      assertSame(union.parSafe, left.parSafe, "parSafe");
      assertHolds(union, modelOf(subject, mine).combine("union", modelOf(subject, theirs)));
      for (const key of union.keysToArray()) union.set(key, nth(subject.valType, 0));
      assertHolds(right, modelOf(subject, theirs));
    }),
}]);
