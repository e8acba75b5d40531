// A stable merge sort. `Array.prototype.sort` will not do: it hides `undefined` from the comparator,
// and checking the comparator's results through a wrapper costs it a quarter of its speed.

import * as comparators from "../comparator.ts";

const { checkOrder } = comparators;
const SHORT_RUN = 6;

type Unchecked<T> = (a: T, b: T) => unknown;

/** A sorted copy. Input that is already sorted takes O(n) comparisons. */
export function mergeSorted<T>(items: readonly T[], compare: Unchecked<T>): T[] {
  const result = items.slice();
  sortInto(items.slice(), result, 0, items.length, compare);
  return result;
}

/** Sorts `start` up to `end` into `target`. Both arrays hold the same there on entry. */
function sortInto<T>(
  spare: T[],
  target: T[],
  start: number,
  end: number,
  compare: Unchecked<T>,
): void {
  if (end - start <= SHORT_RUN) return insertionSort(target, start, end, compare);
  const middle = (start + end) >>> 1;
  sortInto(target, spare, start, middle, compare);
  sortInto(target, spare, middle, end, compare);
  let left = start;
  let right = middle;
  let next = start;
  if (checkOrder(compare(spare[middle - 1], spare[middle])) > 0) {
    while (left < middle && right < end) {
      const takesRight = Number(checkOrder(compare(spare[left], spare[right])) > 0);
      // Arithmetic, since a branch here would be mispredicted half of the time.
      target[next++] = spare[left + (right - left & -takesRight)];
      right += takesRight;
      left += 1 - takesRight;
    }
  }
  while (left < middle) target[next++] = spare[left++];
  while (right < end) target[next++] = spare[right++];
}

function insertionSort<T>(items: T[], start: number, end: number, compare: Unchecked<T>): void {
  for (let next = start + 1; next < end; next++) {
    const item = items[next];
    let at = next;
    for (; at > start && checkOrder(compare(items[at - 1], item)) > 0; at--) {
      items[at] = items[at - 1];
    }
    items[at] = item;
  }
}
