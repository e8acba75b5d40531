// A stable merge sort that starts from the ascending stretches of its input, so that merging k sorted
// segments takes log k comparisons an entry.

import type { Compare } from "../../../comparator.ts";

/** Gives the indices of `keys` in the order of the keys. */
export type Sort = (keys: readonly unknown[]) => Int32Array;

/** A kernel. Unlike an array's own `sort`, a copy of it has `compare` inlined, and can be stopped. */
export function sorting(compare: Compare<unknown>, checkCancel: () => void): Sort {
  const LONG_MERGE = 256;

  /** Of the sorted stretches of `indices` that meet at `middle`. */
  function merge(
    keys: readonly unknown[],
    indices: Int32Array,
    lefts: Int32Array,
    start: number,
    middle: number,
    end: number,
  ): void {
    const count = middle - start;
    for (let i = 0; i < count; i++) lefts[i] = indices[start + i];
    let left = 0, right = middle, to = start;
    while (left < count && right < end) {
      const takesRight = compare(keys[indices[right]], keys[lefts[left]]) < 0;
      indices[to++] = takesRight ? indices[right++] : lefts[left++];
    }
    while (left < count) indices[to++] = lefts[left++];
  }

  /** Depth first, so that most merges find their keys in the cache. */
  function sortStretches(
    keys: readonly unknown[],
    indices: Int32Array,
    lefts: Int32Array,
    edges: Int32Array,
    first: number,
    last: number,
  ): void {
    const middle = (first + last) >> 1;
    if (middle - first > 1) sortStretches(keys, indices, lefts, edges, first, middle);
    if (last - middle > 1) sortStretches(keys, indices, lefts, edges, middle, last);
    if (edges[last] - edges[first] >= LONG_MERGE) checkCancel();
    merge(keys, indices, lefts, edges[first], edges[middle], edges[last]);
  }

  return (keys) => {
    const { length } = keys, indices = new Int32Array(length), edges = new Int32Array(length + 1);
    let stretches = 1;
    for (let i = 1; i < length; i++) {
      indices[i] = i;
      if (compare(keys[i], keys[i - 1]) < 0) edges[stretches++] = i;
    }
    if (stretches === 1) return indices;
    edges[stretches] = length;
    sortStretches(keys, indices, new Int32Array(length), edges, 0, stretches);
    return indices;
  };
}

/** The `values` at `indices`. With `[]`, V8 would box the floats of a pipeline's later tables. */
export function pick<T>(values: readonly T[], indices: Int32Array): T[] {
  const picked = new Array<T>(indices.length);
  for (let i = 0; i < indices.length; i++) picked[i] = values.at(indices[i])!;
  return picked;
}
