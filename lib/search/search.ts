import { defaultComparator, defaultEquals, toCompare } from "../comparator.ts";
import { checkBoolean, checkChoice, checkOptions } from "../internal/arguments.ts";
import {
  ArrayElements,
  type Elements,
  isFloat64Array,
  lengthOf,
  typedLengthOf,
  withElements,
} from "./elements.ts";
import { type Span, spanOf } from "./span.ts";
import type {
  BinarySearchOptions,
  LinearSearchOptions,
  Searchable,
  SearchOptions,
  SearchResult,
} from "./types.ts";

const LINEAR_OPTIONS = ["comparator", "lo", "hi", "domain"];
const BINARY_OPTIONS = [...LINEAR_OPTIONS, "duplicate"];
const SEARCH_OPTIONS = [...LINEAR_OPTIONS, "sorted"];

/**
 * {@link binarySearch} if the data is `sorted`, and otherwise {@link linearSearch}.
 *
 * @example
 * ```ts
 * import { search } from "@cloister/cloister";
 *
 * console.log(search([30, 10, 20], 20)); // [ true, 2 ]
 * console.log(search([10, 20, 30], 25, { sorted: true })); // [ false, 2 ]
 * ```
 */
export function search<T>(
  data: Searchable<T>,
  val: T,
  options: SearchOptions<T> = {},
): SearchResult {
  checkOptions("search", options, SEARCH_OPTIONS);
  const { sorted = false, ...rest } = options;
  checkBoolean("search", "sorted", sorted);
  return sorted ? binarySearch(data, val, rest) : linearSearch(data, val, rest);
}

/**
 * Finds the first occurrence of `val` in O(n). A miss gives the index `hi + abs(stride)`. With no
 * comparator it needs no order, so the data may hold anything: an element matches if it is equal to
 * `val` in the default order (`1n` matches `1`) or, where that does not take them, by value.
 */
export function linearSearch<T>(
  data: Searchable<T>,
  val: T,
  options: LinearSearchOptions<T> = {},
): SearchResult {
  const action = "linearSearch";
  checkOptions(action, options, LINEAR_OPTIONS);
  const { comparator } = options;
  return withElements(action, data, (elements) => {
    const compare = comparator === undefined
      ? undefined
      : toCompare(action, comparator, elements.eltType);
    const span = spanOf(action, elements.size, options);
    const position = compare === undefined
      ? findEqual(elements, span, val)
      : scan(elements, span, (element) => compare(element, val) === 0);
    return position === -1 ? [false, span.hi + span.step] : [true, span.low + position * span.step];
  });
}

function scan<T>(elements: Elements<T>, span: Span, matches: (element: T) => boolean): number {
  for (let position = span.first; position <= span.last; position++) {
    if (matches(elements.get(position))) return position;
  }
  return -1;
}

function findEqual<T>(elements: Elements<T>, span: Span, val: T): number {
  const plain = typeof val === "string" || (typeof val === "number" && val === val);
  const toTheEnd = span.first <= span.last && span.last === elements.size - 1;
  if (!(plain && toTheEnd && elements instanceof ArrayElements)) {
    return scan(elements, span, (element) => defaultEquals(element, val));
  }
  // `indexOf` is several times as fast as a loop, but cannot be told where to stop.
  const position = elements.indexOf(val, span.first);
  if (!Number.isInteger(val) || (position !== -1 && !elements.mayMixTypes)) return position;
  // An equal bigint may come first. Looking beyond the match would make an early one cost O(n).
  if (position === -1) return elements.indexOf(BigInt(val), span.first);
  for (let at = span.first; at < position; at++) {
    const element = elements.array[at];
    if (typeof element === "bigint" && element === BigInt(val)) return at;
  }
  return position;
}

/** Finds `val` in sorted data in O(log n). A miss gives the index at which it belongs. */
export function binarySearch<T>(
  data: Searchable<T>,
  val: T,
  options?: BinarySearchOptions<T>,
): SearchResult {
  if (options !== undefined) return bisect(data, val, options);
  if (typeof val !== "number" || val !== val) return bisect(data, val, {});
  if (isFloat64Array(data)) return searchFloats(data, val);
  return bisectNumbers(data, val) ?? bisect(data, val, {});
}

function bisect<T>(data: Searchable<T>, val: T, options: BinarySearchOptions<T>): SearchResult {
  const action = "binarySearch";
  checkOptions(action, options, BINARY_OPTIONS);
  const { comparator = defaultComparator, duplicate = "first" } = options;
  checkChoice(action, "duplicate", duplicate, ["first", "last"]);
  return withElements(action, data, (elements) => {
    const compare = toCompare(action, comparator, elements.eltType);
    const span = spanOf(action, elements.size, options);
    let low = span.first;
    let high = span.last + 1;
    let match = -1;
    while (low < high) {
      const middle = Math.floor((low + high) / 2);
      const order = compare(elements.get(middle), val);
      if (order === 0) match = middle;
      if (order < 0 || (order === 0 && duplicate === "last")) low = middle + 1;
      else high = middle;
    }
    return [match !== -1, span.low + (match === -1 ? low : match) * span.step];
  });
}

/**
 * `bisect` for a number in an array of numbers, or undefined if this is not that case. It is 3x as
 * fast on timestamps.
 */
function bisectNumbers(data: unknown, val: number): SearchResult | undefined {
  const size = lengthOf(data);
  if (size === undefined) return undefined;
  let low = 0;
  let high = size;
  let found = false;
  while (low < high) {
    const middle = low + ((high - low) >>> 1);
    const element = (data as ArrayLike<unknown>)[middle];
    if (typeof element !== "number") return undefined;
    if (element < val) {
      low = middle + 1;
    } else {
      high = middle;
      found = element === val;
    }
  }
  return [found, low];
}

/**
 * `bisect` for floats, which need no check and so may be probed three at a time. Counting the probes
 * below `val` picks a quarter: no branch is mispredicted, and the cache misses overlap.
 */
function searchFloats(data: Float64Array, val: number): SearchResult {
  // The answer is in `low..low + size`.
  let low = 0;
  let size = typedLengthOf(data);
  while (size >= 4) {
    const quarter = Math.floor(size / 4);
    const below = +(data[low + quarter] < val) + +(data[low + 2 * quarter] < val) +
      +(data[low + 3 * quarter] < val);
    low += below * quarter;
    size -= 3 * quarter;
  }
  const end = low + size;
  while (low < end && data[low] < val) low++;
  return [data[low] === val, low];
}
