// Stable sorts that leave their input alone, since a comparator may throw.

import { type Compare, defaultComparator } from "../comparator.ts";

/**
 * The indices of `elts`, in the order of the elements. Sorting the elements themselves would hide
 * `undefined` from the comparator.
 */
export function sortedIndices<T>(elts: readonly T[], compare: Compare<T>): number[] {
  return elts.map((_, i) => i).sort((i, j) => compare(elts[i], elts[j]));
}

/** A sorted copy. The built-in sorts take floats 3x as fast, and words 1.5x. */
export function sorted<T>(elts: readonly T[], compare: Compare<T>): T[] {
  if (compare === defaultComparator) {
    if (elts.every(sortsNatively)) return Array.from(Float64Array.from(elts).sort()) as T[];
    if (elts.every((elt) => typeof elt === "string")) return elts.toSorted();
  }
  return sortedIndices(elts, compare).map((i) => elts[i]);
}

/** Whether a typed array's sort suits it. That puts -0 before 0, which is not stable. */
export function sortsNatively<T>(elt: T): elt is T & number {
  return typeof elt === "number" && !Object.is(elt, -0);
}
