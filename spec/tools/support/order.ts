// The order that sorts, maps and searches are held to, and values to try it on. It is written apart
// from the library's comparator, so that a fault there cannot hide in the model too.

import {
  type Comparator,
  defaultComparator,
  type EltType,
  reverseComparator,
} from "../../../mod.ts";
import { fc } from "../../deps.ts";
import { elements, nth } from "./elements.ts";

export type Order = (a: unknown, b: unknown) => number;

function ascending(a: unknown, b: unknown): number {
  if (typeof a === "object") {
    if (a instanceof Date) return ascending(Number(a), Number(b));
    const [left, right] = [a as unknown[], b as unknown[]];
    for (let i = 0; i < left.length && i < right.length; i++) {
      const order = ascending(left[i], right[i]);
      if (order !== 0) return order;
    }
    return left.length - right.length;
  }
  if (Number.isNaN(a) || Number.isNaN(b)) return Number(Number.isNaN(a)) - Number(Number.isNaN(b));
  return (a as number) < (b as number) ? -1 : (a as number) > (b as number) ? 1 : 0;
}

/** The order that `comparator` stands for. */
export function orderOf(comparator: Comparator<never> = defaultComparator): Order {
  const given = comparator as Comparator<unknown>;
  if (given === defaultComparator) return ascending;
  if (given === reverseComparator) return (a, b) => ascending(b, a);
  if (typeof given === "function") return given;
  if ("compare" in given) return (a, b) => given.compare(a, b);
  return (a, b) => ascending(given.key(a), given.key(b));
}

/** With the numbers around -(2 ** 52), where a cell of shared memory stops being a plain number. */
const NUMBERS = [0, -0, NaN, Infinity, -Infinity, -1, 2 ** 31, 2 ** 53, Number.MIN_VALUE]
  .concat([-(2 ** 53), 1 - 2 ** 53, -1 - 2 ** 52, -(2 ** 52), 1 - 2 ** 52]);
const BIGINTS = [
  0n,
  1n,
  -1n,
  2n ** 50n - 1n,
  2n ** 50n,
  -(2n ** 50n),
  2n ** 53n + 1n,
  -(2n ** 63n),
];
/** Of one and two bytes a unit. The last two are in another order by code point than by `<`. */
const STRINGS = [
  "",
  "\0",
  "a",
  "A",
  "ab",
  "aÿ",
  "aĀ",
  "ÿ",
  "Ā",
  "10",
  "9",
  "\ud800",
  "😀",
  "\uffff",
];

/** A few values of each type, so that they repeat, and the awkward ones among them. */
export const COMMON: Record<EltType, readonly unknown[]> = {
  int32: [0, 1, -1, 9, 10, 2 ** 31 - 1, -(2 ** 31)],
  float64: NUMBERS,
  bigint64: BIGINTS,
  string: STRINGS,
  bytes: [[], [0], [0, 0], [1], [1, 0], [127], [128], [255]].map((bytes) => new Uint8Array(bytes)),
  value: [0, -0, 1, NaN, -(2 ** 52), 1n, "", "1", "Ā", false, null, undefined, [1], { a: 1 }],
};

function ofType(eltType: EltType): fc.Arbitrary<unknown> {
  const plain = fc.nat(30).map((n) => nth(eltType, n));
  return fc.oneof(fc.constantFrom(...COMMON[eltType]), plain, elements(eltType));
}

const numeric = fc.oneof(ofType("float64"), fc.constantFrom(...BIGINTS, 2n ** 70n, 2n ** 53n));

const KINDS: fc.Arbitrary<unknown>[] = [
  ofType("float64"),
  numeric,
  ofType("string"),
  fc.boolean(),
  fc.oneof(fc.date(), fc.integer({ min: -3, max: 3 }).map((time) => new Date(time))),
  fc.array(numeric, { maxLength: 2 }),
  fc.tuple(fc.constantFrom("a", "Ā"), fc.array(fc.boolean(), { maxLength: 2 })),
];

/** What `build` makes from values of the type that the default order can compare with each other. */
export function comparable<T>(
  eltType: EltType | undefined,
  build: (value: fc.Arbitrary<unknown>) => fc.Arbitrary<T>,
): fc.Arbitrary<T> {
  if (eltType === undefined || eltType === "value") return fc.oneof(...KINDS.map(build));
  return build(ofType(eltType));
}

/** A shuffled copy, the same for the same seed. It is for inputs too long to generate item by item. */
export function shuffled<T>(items: readonly T[], seed: number): T[] {
  const result = [...items];
  let state = seed;
  for (let i = result.length - 1; i > 0; i--) {
    state = Math.imul(state, 1664525) + 1013904223 >>> 0;
    const j = Math.floor(state / 2 ** 32 * (i + 1));
    [result[i], result[j]] = [result[j], result[i]];
  }
  return result;
}
