// Loads by columns, where plain numbers take a path of their own, a leaf at a time.

import { SortedMapLoader } from "../../lib/sorted_map/loader.ts";
import { zip } from "../../mod.ts";
import { assertThrows, fc } from "../../spec/deps.ts";
import {
  assertHolds,
  defineMapContracts,
  isGeneral,
  makeLike,
} from "../../spec/sorted_map/contracts.ts";
import { assertSame } from "../../spec/tools/support/exact.ts";

/** A number in the span that cells keep for boxes. */
const BOXED = -(2 ** 52) - 2;

/** Ascending keys and their values: long runs of plain numbers, with a few other things. */
const columns = fc.record({
  length: fc.nat(400),
  first: fc.constantFrom([], [-Infinity], [-(2 ** 53), BOXED]),
  last: fc.constantFrom([], [Infinity], [2n ** 70n, NaN]),
  odd: fc.array(fc.tuple(fc.nat(400), fc.constantFrom(BOXED, NaN, -0, "7", undefined, 7n))),
}).map(({ length, first, last, odd }) => {
  const keys: unknown[] = [...first, ...Array.from({ length }, (_, i) => i / 2), ...last];
  const others = new Map<number, unknown>(odd);
  return { keys, values: keys.map((_, i) => others.has(i) ? others.get(i) : i) };
});

export const loadingContracts = defineMapContracts(import.meta.url, [{
  id: "MAP-30",
  statement: "A load of columns, whole or in runs, gives every entry exactly, and finds each key.",
  origin: "Cloister",
  when: isGeneral,
  cases: 200,
  property: ({ make }) =>
    fc.property(columns, fc.integer({ min: 1, max: 150 }), fc.nat(500), (given, run, size) => {
      const { keys, values } = given;
      const loader = new SortedMapLoader("test", size);
      for (let start = 0; start < keys.length; start += run) {
        loader.append(keys, values, start, Math.min(start + run, keys.length));
      }
      for (const map of [loader.finish(), makeLike(make(), zip(keys, values))]) {
        assertHolds(map, keys.map((key, i) => [key, values[i]]));
        assertSame(keys.map((key) => map.rank(key)), [...keys.keys()], "the ranks");
      }
    }),
}, {
  id: "MAP-30",
  statement: "A load of numbers refuses a key or value that misfits, wherever it stands.",
  origin: "Cloister",
  when: isGeneral,
  cases: 100,
  property: ({ make }) =>
    fc.property(fc.nat(199), fc.nat(1), (index, column) => {
      const map = makeLike(make(), [[-1, -1]], { keyType: "int32", valType: "int32" });
      const numbers = [0, 1].map(() => Array.from({ length: 200 }, (_, i) => i));
      numbers[column][index] += 0.5;
      assertThrows(() => map.assign(zip(numbers[0], numbers[1])), TypeError, "int32");
      assertHolds(map, [[-1, -1]]);
    }),
}]);
