// Search: finding a value in an array, a typed array or a list. Each function gives
// `[found, index]`, and bounds are inclusive.

import { reverseComparator } from "../../mod.ts";
import { type Contract, defineContracts } from "../tools/runner/contract.ts";
import { assert, assertThrows, fc } from "../deps.ts";
import { nth, series, sizes } from "../tools/support/elements.ts";
import { assertSame } from "../tools/support/exact.ts";
import { orderOf } from "../tools/support/order.ts";
import { assertSearches, hold, samples } from "./model.ts";
import type { SearchSubject } from "./subject.ts";
import { plant, Planted } from "../tools/support/shared_checks.ts";

export type { SearchFeature, SearchFunction, SearchSettings, SearchSubject } from "./subject.ts";

const BOTH = ["linearSearch", "binarySearch"] as const;

/** Two whole numbers from 0 to `last`, the lower first. */
function boundsWithin(last: number, picks: number[]): { lo: number; hi: number } {
  const [lo, hi] = picks.map((pick) => pick % (last + 1)).sort((a, b) => a - b);
  return { lo, hi };
}

/** The values in a group match each other, and no others. */
const GROUPS: unknown[][] = [
  [2, 2n],
  [0, -0, 0n],
  [NaN],
  [0.5],
  ["2"],
  [""],
  [true],
  [null],
  [undefined],
  [new Date(2)],
  [[2], [2n]],
  [["2"]],
  [[2, null]],
  [{ a: 1 }],
  [{ a: 2 }],
  [new Uint8Array(1)],
];

/** A copy of `items` in a subclass of `Class`, all of whose inherited members throw. */
function untrustworthy(Class: typeof Array | typeof Uint8Array, items: number[]): never {
  const data = Class === Array ? [...items] : (Class as typeof Uint8Array).from(items);
  const members = [
    "at",
    "indexOf",
    "includes",
    "findIndex",
    "slice",
    "subarray",
    "length",
    "constructor",
  ];
  const traps = Object.fromEntries(members.map((name) => [name, { get: plant }]));
  return Object.setPrototypeOf(data, Object.create(Class.prototype, traps)) as never;
}

const picks = fc.tuple(fc.nat(), fc.nat());

/** The contracts of `search`, `linearSearch` and `binarySearch`. */
export const searchContracts: Contract<SearchSubject>[] = defineContracts(import.meta.url, [{
  id: "SRC-1",
  statement: "linearSearch gives the first occurrence, or hi + abs(stride).",
  origin: "Search",
  property: ({ subject }) =>
    fc.property(samples(subject), (sample) => assertSearches(subject, "linearSearch", sample)),
}, {
  id: "SRC-1",
  statement: "In the default order a number matches an equal bigint, wherever it stands.",
  origin: "Cloister",
  needs: ["mixed"],
  cases: 10,
  property: ({ subject }) =>
    fc.property(fc.array(fc.oneof(fc.nat(5), fc.bigInt(0n, 5n)), { minLength: 4 }), (items) => {
      const vals = [...items.map(Number), ...items.map(BigInt)];
      for (const method of BOTH) assertSearches(subject, method, [items, vals]);
    }),
}, {
  id: "SRC-1",
  statement: "With no comparator, linearSearch passes over whatever is not equal, of any kind.",
  origin: "Cloister",
  needs: ["unordered"],
  cases: 20,
  property: ({ subject }) =>
    fc.property(
      fc.array(fc.tuple(fc.nat(GROUPS.length - 1), fc.nat()), { minLength: 2 }),
      (picked) => {
        const data = hold(
          subject,
          picked.map(([group, n]) => GROUPS[group][n % GROUPS[group].length]),
        );
        for (const hi of [picked.length - 1, picked.length - 2]) {
          for (const [wanted, vals] of GROUPS.entries()) {
            const index = picked.slice(0, hi + 1).findIndex(([group]) => group === wanted);
            const expected = index === -1 ? [false, hi + 1] : [true, index];
            for (const val of vals) {
              assertSame([val, subject.linearSearch(data, val, { hi })], [val, expected]);
            }
          }
        }
      },
    ),
}, {
  id: "SRC-9",
  statement:
    "Data of a subclass, such as a Buffer, is searched by its elements and not by its methods.",
  origin: "Cloister",
  needs: ["subclasses"],
  cases: 10,
  property: ({ subject }) =>
    fc.property(fc.array(fc.nat(255), { minLength: 2 }), picks, (items, picks) => {
      const vals = items.flatMap((item) => [item, item + 256, item - 256, item + 0.5]);
      for (const Class of [Array, Uint8Array]) {
        const holder = {
          ...subject,
          hold: (xs: unknown[]) => untrustworthy(Class, xs as number[]),
        };
        for (const bounds of [{}, boundsWithin(items.length - 1, picks)]) {
          for (const method of BOTH) assertSearches(holder, method, [items, vals], bounds);
        }
      }
    }),
}, {
  id: "SRC-2",
  statement: "binarySearch gives the value's first place, or the place where it belongs.",
  origin: "Search",
  property: ({ subject }) =>
    fc.property(samples(subject), (sample) => assertSearches(subject, "binarySearch", sample)),
}, {
  id: "SRC-2",
  statement: "binarySearch finds each element of long data, and each gap.",
  origin: "Search",
  cases: 20,
  property: ({ subject }) =>
    fc.property(sizes(2000), (n) => {
      const all = series(subject.eltType, 2 * n + 1);
      const data = hold(subject, all.filter((_, i) => i % 2 === 1));
      all.forEach((val, i) => assertSame(subject.binarySearch(data, val), [i % 2 === 1, i >> 1]));
    }),
}, {
  id: "SRC-2",
  statement: "binarySearch is right at both ends and anywhere else in 100,000 numbers or so.",
  origin: "Search",
  when: ({ eltType = "value" }) => eltType === "value" || eltType === "float64",
  cases: 2,
  property: ({ subject }) =>
    fc.property(fc.integer({ min: 2 ** 16, max: 2 ** 17 }), fc.nat(996), (n, offset) => {
      const data = hold(subject, Array.from({ length: n }, (_, i) => 2 * i + 1));
      const spread = Array.from({ length: Math.floor(2 * n / 997) }, (_, i) => 997 * i + offset);
      for (const val of [0, 1, 2, ...spread, 2 * n - 2, 2 * n - 1, 2 * n]) {
        assertSame(subject.binarySearch(data, val), [val % 2 === 1, val >> 1]);
      }
    }),
}, {
  id: "SRC-3",
  statement: "search is binary when sorted is true, and linear otherwise.",
  origin: "Search",
  property: ({ subject }) =>
    fc.property(samples(subject), (sample) => {
      for (const options of [{}, { sorted: false }, { sorted: true }]) {
        assertSearches(subject, "search", sample, options);
      }
    }),
}, {
  id: "SRC-4",
  statement: "Only lo to hi are searched; an empty span or array is a miss.",
  origin: "Search",
  property: ({ subject }) =>
    fc.property(samples(subject, 1), picks, (sample, picks) => {
      const { lo, hi } = boundsWithin(sample[0].length - 1, picks);
      for (const method of BOTH) {
        for (const bounds of [{ lo, hi }, { lo }, { hi }, { lo, hi: lo - 1 }, { lo: hi + 1, hi }]) {
          assertSearches(subject, method, sample, bounds);
        }
        assertSame(subject[method](hold(subject, []), sample[1][0]), [false, 0]);
      }
    }),
}, {
  id: "SRC-4",
  statement: "No element outside lo to hi is read.",
  origin: "Search",
  needs: ["watchable"],
  property: ({ subject }) =>
    fc.property(fc.integer({ min: 1, max: 100 }), picks, fc.nat(100), (n, picks, wanted) => {
      const { lo, hi } = boundsWithin(n - 1, picks);
      const watched = new Proxy(series(subject.eltType, n), {
        get(items, property) {
          const index = typeof property === "string" ? Number(property) : NaN;
          assert(!(index < lo || index > hi), `Index ${index} was read`);
          return Reflect.get(items, property);
        },
      });
      for (const method of BOTH) {
        const [found] = subject[method](watched as never, nth(subject.eltType, wanted), { lo, hi });
        assertSame(found, wanted >= lo && wanted <= hi);
      }
    }),
}, {
  id: "SRC-5",
  statement: "The comparator, in each of its forms, defines order and equality.",
  origin: "Search",
  needs: ["comparators"],
  cases: 20,
  property: ({ subject }) =>
    fc.property(samples(subject), (sample) => {
      const key = (x: unknown) => String(x).length % 3;
      const compare = (a: unknown, b: unknown) => key(b) - key(a);
      for (const comparator of [compare, { compare }, { key }, reverseComparator]) {
        for (const method of BOTH) assertSearches(subject, method, sample, { comparator });
        assertSearches(subject, "search", sample, { comparator, sorted: true });
      }
    }),
}, {
  id: "SRC-6",
  statement: "Results are right on offset and strided domains, also with a bound off the stride.",
  origin: "Search",
  needs: ["domains"],
  property: ({ subject }) =>
    fc.property(
      samples(subject, 1),
      fc.oneof(fc.integer({ min: -9, max: 9 }), fc.constant(2 ** 40)),
      fc.constantFrom(1, 2, 3, 7, -1, -2),
      picks,
      (sample, low, stride, picks) => {
        const domain = { low, stride };
        const { lo, hi } = boundsWithin((sample[0].length - 1) * Math.abs(stride), picks);
        for (const method of BOTH) {
          assertSearches(subject, method, sample, { domain: { low } });
          assertSearches(subject, method, sample, { domain: { stride } });
          assertSearches(subject, method, sample, { domain, lo: low + lo, hi: low + hi });
          assertSame(subject[method](hold(subject, []), sample[1][0], { domain }), [false, low]);
        }
      },
    ),
}, {
  id: "SRC-7",
  statement: "Binary search takes O(log n) comparisons, among duplicates too.",
  origin: "Search",
  needs: ["comparators"],
  cases: 20,
  property: ({ subject }) =>
    fc.property(sizes(3000), fc.constantFrom(1, 10, 3000), fc.nat(), (n, run, pick) => {
      const items = Array.from(
        { length: n + 1 },
        (_, i) => nth(subject.eltType, Math.floor(i / run)),
      );
      const [data, at, order] = [hold(subject, items), pick % (n + 1), orderOf()];
      let comparisons = 0;
      const comparator = (a: unknown, b: unknown) => (comparisons++, order(a, b));
      const first = [true, at - at % run];
      assertSame(subject.binarySearch(data, items[at], { comparator }), first);
      assertSame(subject.search(data, items[at], { comparator, sorted: true }), first);
      assert(comparisons <= 2 * (Math.log2(n + 1) + 3), `Two took ${comparisons} comparisons`);
    }),
}, {
  id: "SRC-7",
  statement: "binarySearch gives the first or the last duplicate, as asked.",
  origin: "Search",
  needs: ["duplicates"],
  property: ({ subject }) =>
    fc.property(samples(subject, 1), picks, ([items, vals], picks) => {
      const doubled = items.concat(items);
      for (const duplicate of ["first", "last"] as const) {
        for (const bounds of [{}, boundsWithin(doubled.length - 1, picks)]) {
          assertSearches(subject, "binarySearch", [doubled, vals], { duplicate, ...bounds });
        }
      }
    }),
}, {
  id: "SRC-8",
  statement: "A bound outside the data, or a bad option, is an error that names it.",
  origin: "Cloister",
  needs: ["validates"],
  cases: 5,
  property: ({ subject }) =>
    fc.property(fc.integer({ min: 1, max: 9 }), (n) => {
      const [data, val] = [hold(subject, series(subject.eltType, n)), nth(subject.eltType, 0)];
      const refusals: [options: object, ErrorConstructor, named: string][] = [
        [{ lo: -1 }, RangeError, "lo"],
        [{ hi: n }, RangeError, "hi"],
        [{ lo: 0.5 }, RangeError, "lo"],
        [{ hi: NaN }, RangeError, "hi"],
        [{ lo: "0" }, TypeError, "lo"],
        [{ low: 0 }, TypeError, "low"],
        [{ domain: { stride: 0 } }, RangeError, "stride"],
        [{ domain: { low: 0.5 } }, RangeError, "low"],
        [{ domain: { step: 2 } }, TypeError, "step"],
        [{ duplicate: "any" }, TypeError, "duplicate"],
        [{ sorted: "yes" }, TypeError, "sorted"],
        [{ comparator: "up" }, TypeError, "comparator"],
        [{ comparator: () => true }, TypeError, "comparator"],
        [{ comparator: plant }, Planted as ErrorConstructor, "planted"],
      ];
      for (const method of ["search", ...BOTH] as const) {
        for (const [options, Class, named] of refusals) {
          assertThrows(() => subject[method](data, val, options), Class, named);
        }
        for (const notData of [null, 7, "text", new Set([val])]) {
          assertThrows(() => subject[method](notData as never, val), TypeError, "data");
        }
      }
    }),
}, {
  id: "SRC-8",
  statement: "binarySearch refuses a value that the default order cannot compare with the data.",
  origin: "Cloister",
  needs: ["validates"],
  cases: 10,
  property: ({ subject }) =>
    fc.property(sizes(20), fc.constantFrom<unknown>(true, null, undefined, {}), (n, val) => {
      const data = hold(subject, series(subject.eltType, n + 1));
      assertThrows(() => subject.binarySearch(data, val), TypeError);
    }),
}]);
