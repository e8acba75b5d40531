// What each search must give, worked out by looking at every element.

import { fc } from "../deps.ts";
import { assertSame } from "../tools/support/exact.ts";
import { comparable, orderOf } from "../tools/support/order.ts";
import type { SearchSettings, SearchSubject } from "./subject.ts";

type Method = "search" | "linearSearch" | "binarySearch";

function expected(
  binary: boolean,
  items: unknown[],
  val: unknown,
  { comparator, domain = {}, duplicate, ...bounds }: SearchSettings,
): [boolean, number] {
  const [low, step] = [domain.low ?? 0, Math.abs(domain.stride ?? 1)];
  const { lo = low, hi = low + (items.length - 1) * step } = bounds;
  const order = orderOf(comparator);
  const span = items.map((item, j) => ({ index: low + j * step, order: order(item, val) }))
    .filter(({ index }) => index >= lo && index <= hi);
  const match = span[duplicate === "last" ? "findLast" : "find"](({ order }) => order === 0);
  if (match) return [true, match.index];
  if (!binary) return [false, hi + step];
  const start = low + Math.ceil((lo - low) / step) * step;
  return [false, start + step * span.filter(({ order }) => order < 0).length];
}

export function hold(subject: SearchSubject, items: unknown[]): never {
  return (subject.hold ? subject.hold(items) : items) as never;
}

/** Searches `items` for each of `vals`. For a binary search it sorts them first. */
export function assertSearches(
  subject: SearchSubject,
  method: Method,
  [items, vals]: Sample,
  options: SearchSettings = {},
): void {
  const binary = method === "binarySearch" || options.sorted === true;
  if (binary) items = items.toSorted(orderOf(options.comparator));
  const data = hold(subject, items);
  for (const val of vals) {
    const result = Object.keys(options).length > 0
      ? subject[method](data, val, options)
      : subject[method](data, val);
    assertSame(
      [val, result],
      [val, expected(binary, items, val, options)],
      `[val, ${method}(val)]`,
    );
  }
}

/** Items, and values to look for: each item, and some others. */
export type Sample = [items: unknown[], vals: unknown[]];

export function samples({ eltType }: SearchSubject, minLength = 0): fc.Arbitrary<Sample> {
  return comparable(eltType, (x) => fc.tuple(fc.array(x, { minLength }), fc.array(x), fc.nat(3)))
    .map((
      [items, others, repeats],
    ) => [items.concat(items.slice(0, repeats)), items.concat(others)]);
}
