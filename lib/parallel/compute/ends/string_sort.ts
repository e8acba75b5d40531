// Sorts strings from their most significant units. The next few units of each, and its index, make
// one number, so that a typed array does the sorting; strings that tie go round again. It seldom
// follows a pointer, and is several times as fast as comparing.

import type { Compare } from "../../../comparator.ts";
import { checkCancel } from "../../../sync/supervision.ts";
import { pick, type Sort } from "./merge_sort.ts";

/** The most units that one round looks at. */
const WINDOW = 8;
/** Fewer strings are sorted by insertion. */
const MIN_ROUND = 12;

/** Indices of strings that are the same up to `depth`. */
type Tie = [indices: Int32Array, depth: number];

/** As `sort`, whose order is `compare`: the default one, with or without nulls after it. */
export function withStringSort(sort: Sort, compare: Compare<unknown>): Sort {
  return (keys) => {
    if (!keys.some((key) => typeof key === "string")) return sort(keys);
    const indices = new Int32Array(keys.length), others: number[] = [];
    let strings = 0;
    for (let i = 0; i < keys.length; i++) {
      if (typeof keys[i] === "string") indices[strings++] = i;
      else others.push(i);
    }
    for (const index of others) compare(keys[indices[0]], keys[index]); // Refuses all but nulls.
    indices.set(pick(others, sort(others.map((index) => keys[index]))), strings);
    const ties: Tie[] = [[indices.subarray(0, strings), 0]];
    for (let tie; (tie = ties.pop());) sortRound(keys as string[], tie, ties);
    return indices;
  };
}

function sortRound(strings: readonly string[], [indices, depth]: Tie, ties: Tie[]): void {
  checkCancel();
  const count = indices.length;
  let lowest = 0xffff, highest = -1;
  for (let i = 0; i < count; i++) {
    const text = strings[indices[i]], end = Math.min(text.length, depth + WINDOW);
    for (let at = depth; at < end; at++) {
      const unit = text.charCodeAt(at);
      lowest = Math.min(lowest, unit);
      highest = Math.max(highest, unit);
    }
  }
  if (highest < 0) return; // All have ended, and so are equal.
  // The digit 0 stands for the end of a string. Every code is below 2^52, and so exact.
  const radix = highest - lowest + 2;
  const width = Math.min(WINDOW, Math.floor((52 - Math.log2(count)) / Math.log2(radix)));
  const codes = new Float64Array(count);
  for (let i = 0; i < count; i++) {
    const text = strings[indices[i]];
    let digits = 0;
    for (let at = depth; at < depth + width; at++) {
      digits = digits * radix + (at < text.length ? text.charCodeAt(at) - lowest + 1 : 0);
    }
    codes[i] = digits * count + i;
  }
  codes.sort();
  const unsorted = indices.slice();
  for (let start = 0, end = 0; start < count; start = end) {
    const base = Math.floor(codes[start] / count) * count;
    for (; end < count && codes[end] - base < count; end++) {
      indices[end] = unsorted[codes[end] - base];
    }
    if (end - start >= MIN_ROUND) ties.push([indices.subarray(start, end), depth + width]);
    else sortByInsertion(strings, indices, start, end);
  }
}

function sortByInsertion(
  strings: readonly string[],
  indices: Int32Array,
  start: number,
  end: number,
): void {
  for (let i = start + 1; i < end; i++) {
    const index = indices[i];
    let at = i;
    for (; at > start && strings[index] < strings[indices[at - 1]]; at--) {
      indices[at] = indices[at - 1];
    }
    indices[at] = index;
  }
}
