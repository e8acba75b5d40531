// Ranges that leave out a bound, and ranges of the keys with a prefix.

import { reverseComparator } from "../../mod.ts";
import { assertThrows, fc } from "../deps.ts";
import { nth, sizes } from "../tools/support/elements.ts";
import { assertSame } from "../tools/support/exact.ts";
import { mirror } from "../tools/support/mirror.ts";
import { orderOf } from "../tools/support/order.ts";
import {
  assertHolds,
  defineMapContracts,
  isGeneral,
  makeLike,
  sortedEntries,
} from "./contracts.ts";
import { type Bounds, type Entry, MapModel } from "./model.ts";

/** Each has its lowest and highest letter, where "the prefix plus one" does not exist. */
const ALPHABETS = [
  {
    keyType: "string",
    letters: ["\0", "a", "ÿ", "\ud83d", "\uffff"],
    spell: (word: unknown[]) => word.join(""),
  },
  {
    keyType: "bytes",
    letters: [0, 1, 128, 254, 255],
    spell: (word: unknown[]) => new Uint8Array(word as number[]),
  },
  {
    keyType: "value",
    letters: [-Infinity, 0, 1n, Infinity, NaN],
    spell: (word: unknown[]) => word,
  },
  { keyType: "value", letters: ["", "a", "ab", "b", "\uffff"], spell: (word: unknown[]) => word },
] as const;

/** A word is a list of places in an alphabet. */
const word = fc.array(fc.constantFrom(4, 0, 1, 2, 3), { maxLength: 4 });

function wordsUpTo(length: number): number[][] {
  if (length === 0) return [[]];
  return [[], ...[0, 1, 2, 3, 4].flatMap((n) => wordsUpTo(length - 1).map((rest) => [n, ...rest]))];
}

function limits<K>(key: fc.Arbitrary<K>) {
  return fc.record(
    { lo: key, hi: key, excludeLo: fc.boolean(), excludeHi: fc.boolean() },
    { requiredKeys: [], noNullPrototype: true },
  );
}

function mirrorBounds(model: MapModel, map: object, bounds: Bounds): void {
  for (const reverse of [false, true]) mirror(model, map, ["range", { ...bounds, reverse }]);
  mirror(model, map, ["removeRange", bounds]);
}

export const boundContracts = defineMapContracts(import.meta.url, [{
  id: "MAP-26",
  statement: "excludeLo and excludeHi leave out just that key, and nothing if there is no bound.",
  origin: "Cloister",
  needs: ["ranges", "bounds"],
  cases: 20,
  property: ({ subject, make }) =>
    fc.property(sizes(150), fc.nat(), limits(fc.nat(3)), (n, pick, { lo, hi, ...excluded }) => {
      const all = sortedEntries(subject, 2 * n + 4);
      const near = (offset?: number) =>
        offset === undefined ? undefined : all[pick % (2 * n + 1) + offset][0];
      const model = new MapModel(orderOf(subject.comparator), all.filter((_, i) => i % 2 === 1));
      const map = make(model.entries);
      mirrorBounds(model, map, { lo: near(lo), hi: near(hi), ...excluded });
      assertHolds(map, model);
    }),
}, {
  id: "MAP-26",
  statement:
    "prefix gives the strings, bytes or arrays that start so, in either order and within any bounds.",
  origin: "Cloister",
  needs: ["ranges", "bounds", "copyable"],
  when: isGeneral,
  cases: 150,
  property: ({ make }) =>
    fc.property(
      fc.constantFrom(...ALPHABETS),
      fc.constantFrom(undefined, reverseComparator),
      fc.oneof(fc.array(word), fc.constant(wordsUpTo(3))),
      fc.array(fc.tuple(word, fc.oneof(fc.constant({}), limits(word))), {
        minLength: 1,
        maxLength: 4,
      }),
      ({ keyType, letters, spell }, comparator, words, queries) => {
        const keyOf = (places?: number[]) => places && spell(places.map((n) => letters[n]));
        const entries = words.map((each, i): Entry => [keyOf(each), i]);
        const model = new MapModel(orderOf(comparator), entries);
        const map = makeLike(make(), entries, { keyType, comparator });
        for (const [prefix, bounds] of queries) {
          const { lo, hi } = bounds as { lo?: number[]; hi?: number[] };
          mirrorBounds(model, map, {
            ...bounds,
            prefix: keyOf(prefix),
            lo: keyOf(lo),
            hi: keyOf(hi),
          });
          assertHolds(map, model);
        }
      },
    ),
}, {
  id: "MAP-26",
  statement: "A loop over a prefix stays within it, while keys come and go.",
  origin: "Cloister",
  needs: ["ranges", "bounds", "resumes", "copyable"],
  when: isGeneral,
  cases: 4,
  property: ({ make }) =>
    fc.property(fc.boolean(), (reverse) => {
      const map = makeLike(make(), ["a", "b1", "b3", "c"].map((key) => [key, 0]));
      const seen = [];
      for (const [key] of map.range({ prefix: "b", reverse })) {
        if (seen.push(key) === 1) {
          for (const added of ["a\uffff", "b2", "c\0"]) map.add(added, 0);
        }
        map.remove(key);
      }
      assertSame(seen, reverse ? ["b3", "b2", "b1"] : ["b1", "b2", "b3"]);
    }),
}, {
  id: "MAP-26",
  statement: "A loop keeps the prefix that it was given, though the caller reuses the array.",
  origin: "Cloister",
  needs: ["ranges", "bounds", "resumes", "copyable"],
  when: isGeneral,
  cases: 6,
  property: ({ make }) =>
    fc.property(fc.constantFrom(ALPHABETS[1], ALPHABETS[2]), ({ keyType, spell }) => {
      const entries = [[1, 1], [1, 2], [2, 1]].map((key, i): Entry => [spell(key), i]);
      const map = makeLike(make(), entries, { keyType });
      const prefix = spell([1]);
      const loop = map.range({ prefix });
      prefix[0] = 2;
      map.add(spell([0]), 0);
      assertSame([...loop], entries.slice(0, 2));
    }),
}, {
  id: "MAP-26",
  statement:
    "A prefix that the keys or their order cannot have is a TypeError, and removes nothing.",
  origin: "Cloister",
  needs: ["ranges", "bounds", "validates", "copyable"],
  when: isGeneral,
  cases: 1,
  property: ({ make }) =>
    fc.property(fc.nat(99), (n) => {
      const text = nth("string", n);
      const refusals: [key: unknown, options: object, bounds: object, named: string][] = [
        [n, {}, { prefix: n }, "prefix"],
        [text, {}, { prefix: null }, "prefix"],
        [n, {}, { prefix: "" }, "compare"],
        [text, {}, { prefix: [] }, "compare"],
        [[text], {}, { prefix: text }, "compare"],
        [text, { keyType: "string" }, { prefix: new Uint8Array() }, "string"],
        [
          text,
          { comparator: { key: (key: string) => key.length } },
          { prefix: "" },
          "default order",
        ],
        [text, { comparator: new Intl.Collator("en") }, { prefix: "" }, "default order"],
        [text, {}, { excludeLo: text }, "excludeLo"],
        [text, {}, { excludeHi: 1 }, "excludeHi"],
      ];
      for (const [key, options, bounds, named] of refusals) {
        const map = makeLike(make(), [[key, n]], options);
        assertThrows(() => map.range(bounds), TypeError, named);
        assertThrows(() => map.removeRange(bounds), TypeError, named);
        assertHolds(map, [[key, n]]);
      }
    }),
}]);
