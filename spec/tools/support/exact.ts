// Equality for "comes back exactly". std's `assertEquals` takes -0 for 0, and ignores prototypes.

import { show } from "../runner/platform.ts";

export { show };

/** Deep equality that tells apart -0, prototypes, holes, and the order of keys and entries. */
export function same(a: unknown, b: unknown): boolean {
  if (Object.is(a, b)) return true;
  if (typeof a !== "object" || typeof b !== "object" || a === null || b === null) return false;
  if (Object.getPrototypeOf(a) !== Object.getPrototypeOf(b)) return false;
  if (Array.isArray(a) || ArrayBuffer.isView(a)) return sameItems(a as unknown[], b as unknown[]);
  if (a instanceof Date) return Object.is(a.getTime(), (b as Date).getTime());
  if (a instanceof Map || a instanceof Set) return same([...a], [...b as Iterable<unknown>]);
  return same(Object.entries(a), Object.entries(b));
}

function sameItems(a: ArrayLike<unknown>, b: ArrayLike<unknown>): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) {
    if (!same(a[i], b[i]) || (a[i] === undefined && (i in a) !== (i in b))) return false;
  }
  return true;
}

export function assertSame(actual: unknown, expected: unknown, what = "the value"): void {
  if (same(actual, expected)) return;
  throw new Error(`Expected ${what} to be ${show(expected)}, but it is ${show(actual)}`);
}

/** A key that values share if they are the same. It keeps the comparison of long bags linear. */
function groupOf(value: unknown): unknown {
  if (Array.isArray(value)) return groupOf(value.at(-1));
  if (value instanceof Uint8Array) return value.join();
  return typeof value === "object" ? Object : value;
}

/** The same elements, each as often, in any order. */
export function assertSameBag(
  actual: readonly unknown[],
  expected: readonly unknown[],
  what = "the elements",
): void {
  const unmatched = Map.groupBy(expected, groupOf);
  const extra = actual.filter((value) => !removeSame(unmatched.get(groupOf(value)) ?? [], value));
  const missing = [...unmatched.values()].flat();
  if (extra.length === 0 && missing.length === 0) return;
  throw new Error(`Among ${what}, ${show(missing)} are missing and ${show(extra)} are extra`);
}

/** Removes the first match from `values`, and says whether there was one. */
export function removeSame(values: unknown[], value: unknown): boolean {
  const index = values.findIndex((each) => same(each, value));
  if (index >= 0) values.splice(index, 1);
  return index >= 0;
}
