import {
  checkBoolean,
  checkChoice,
  checkInteger,
  checkOptions,
  describe,
} from "../internal/arguments.ts";
import { type Comparator, type Compare, defaultComparator, toCompare } from "../comparator.ts";
import { List, storeOf } from "../list/list.ts";
import { LocalStore } from "../list/local_store.ts";
import type { ReadonlyList } from "../list/types.ts";
import { NOT_NUMERIC, numericPosition } from "./numeric_search.ts";
import { reading } from "../sync/guard.ts";

/** What can be searched: an array, a typed array or a {@link List}. */
export type Searchable<T> = ArrayLike<T> | ReadonlyList<T>;

/** Whether the value was found, and an index in the domain. */
export type SearchResult = [found: boolean, index: number];

/** Options of {@link linearSearch}. */
export interface LinearSearchOptions<T> {
  /** Defines order and equality. */
  comparator?: Comparator<T>;
  /** The lowest index to look at. The default is the first. */
  lo?: number;
  /** The highest index to look at. The default is the last. */
  hi?: number;
  /** Gives `data[j]` the index `low + j * abs(stride)`. The defaults are 0 and 1. */
  domain?: { low?: number; stride?: number };
}

/** Options of {@link binarySearch}. */
export interface BinarySearchOptions<T> extends LinearSearchOptions<T> {
  /** Which of several equal elements to report. The default is the first. */
  duplicate?: "first" | "last";
}

/** Options of {@link search}. */
export interface SearchOptions<T> extends LinearSearchOptions<T> {
  /** Whether the data is in the comparator's order. The default is false. */
  sorted?: boolean;
}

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
 * comparator, a number or string is sought as `indexOf` seeks it, once the first element has proved
 * to be of its type: later elements that could not be compared with it are passed over.
 */
export function linearSearch<T>(
  data: Searchable<T>,
  val: T,
  options: LinearSearchOptions<T> = {},
): SearchResult {
  const action = "linearSearch";
  checkOptions(action, options, LINEAR_OPTIONS);
  return withElements(action, data, options, (elements, span, compare) => {
    const position = options.comparator === undefined && suitsIndexOf(elements, val, span)
      ? nativeIndexOf(elements, val, span)
      : scan(elements, val, span, compare);
    return position === -1 ? [false, span.hi + span.step] : [true, span.low + position * span.step];
  });
}

/** Finds `val` in sorted data in O(log n). A miss gives the index at which it belongs. */
export function binarySearch<T>(
  data: Searchable<T>,
  val: T,
  options?: BinarySearchOptions<T>,
): SearchResult {
  if (options === undefined && typeof val === "number") {
    const position = numericPosition(data, val);
    if (position !== NOT_NUMERIC) return [(position & 1) === 1, position >> 1];
  }
  return generalBinarySearch(data, val, options === undefined ? {} : options);
}

function generalBinarySearch<T>(
  data: Searchable<T>,
  val: T,
  options: BinarySearchOptions<T>,
): SearchResult {
  const action = "binarySearch";
  checkOptions(action, options, BINARY_OPTIONS);
  const { duplicate = "first" } = options;
  checkChoice(action, "duplicate", duplicate, ["first", "last"]);
  return withElements(action, data, options, (elements, span, compare) => {
    let low = span.first;
    let high = span.last + 1;
    let match = -1;
    while (low < high) {
      const middle = Math.floor((low + high) / 2);
      const order = compare(elementAt(elements, middle), val);
      if (order === 0) match = middle;
      if (order < 0 || (order === 0 && duplicate === "last")) low = middle + 1;
      else high = middle;
    }
    return [match !== -1, span.low + (match === -1 ? low : match) * span.step];
  });
}

/** An array, or the store of a shared list. */
type Elements<T> = ArrayLike<T> | { readonly size: number; get(position: number): T };

/** The positions `first..last` to look at, and what turns a position into an index. */
interface Span {
  first: number;
  last: number;
  low: number;
  step: number;
  hi: number;
}

/** Runs a search on checked arguments. A shared list stays locked throughout. */
function withElements<T>(
  action: string,
  data: Searchable<T>,
  options: LinearSearchOptions<T>,
  find: (elements: Elements<T>, span: Span, compare: Compare<T>) => SearchResult,
): SearchResult {
  const { comparator = defaultComparator } = options;
  if (data instanceof List) {
    const compare = toCompare(action, comparator, data.eltType);
    return reading(storeOf<T>(data), action, (store) => {
      const elements = store instanceof LocalStore ? store.items : store;
      return find(elements, spanOf(action, store.size, options), compare);
    });
  }
  if (!Array.isArray(data) && !(ArrayBuffer.isView(data) && "length" in data)) {
    throw new TypeError(
      `Cannot ${action}: data must be an array, a typed array or a List, received ${
        describe(data)
      }`,
    );
  }
  const array = data as ArrayLike<T>;
  return find(array, spanOf(action, array.length, options), toCompare(action, comparator));
}

function spanOf<T>(action: string, size: number, options: LinearSearchOptions<T>): Span {
  const { domain = {} } = options;
  checkOptions(action, domain, ["low", "stride"]);
  const { low = 0, stride = 1 } = domain;
  checkInteger(action, "domain.low", low);
  checkInteger(action, "domain.stride", stride);
  if (stride === 0) throw new RangeError(`Cannot ${action}: domain.stride must not be 0`);
  const step = Math.abs(stride);
  checkInteger(action, "the index past the domain's end", low + size * step);
  const high = low + (size - 1) * step;
  const { lo = low, hi = high } = options;
  checkInteger(action, "lo", lo);
  checkInteger(action, "hi", hi);
  // A bound that is off the stride moves inwards.
  const first = Math.ceil((lo - low) / step) || 0;
  const last = Math.floor((hi - low) / step);
  if (size === 0 || first > last) return { first, last: first - 1, low, step, hi };
  if (first < 0 || last >= size) {
    throw new RangeError(
      `Cannot ${action}: lo and hi must be in ${low}..${high}, received ${lo}..${hi}`,
    );
  }
  return { first, last, low, step, hi };
}

function elementAt<T>(elements: Elements<T>, position: number): T {
  return "length" in elements ? (elements as T[]).at(position)! : elements.get(position);
}

function scan<T>(elements: Elements<T>, val: T, span: Span, compare: Compare<T>): number {
  for (let position = span.first; position <= span.last; position++) {
    if (compare(elementAt(elements, position), val) === 0) return position;
  }
  return -1;
}

function suitsIndexOf<T>(elements: Elements<T>, val: T, span: Span): elements is ArrayLike<T> {
  return (typeof val === "number" || typeof val === "string") && val === val &&
    "length" in elements && span.first <= span.last &&
    typeof elementAt(elements, span.first) === typeof val;
}

function nativeIndexOf<T>(elements: ArrayLike<T>, val: T, { first, last }: Span): number {
  if (ArrayBuffer.isView(elements)) {
    const numbers = elements as ArrayBufferView as Float64Array;
    return numbers.subarray(0, last + 1).indexOf(val as number, first);
  }
  const array = elements as T[];
  // The default order finds an integer among bigints too.
  const twin = Number.isInteger(val) ? BigInt(val as number) as T : val;
  if (last === array.length - 1) {
    const position = array.indexOf(val, first);
    // The half is truncated, but it sends V8 down a path that knows at once, without a pass, that
    // an array of plain numbers holds no bigint.
    const other = twin === val ? -1 : array.indexOf(twin, first + 0.5);
    return other === -1 || (position !== -1 && position < other) ? position : other;
  }
  // An array's `indexOf` cannot be told where to stop.
  for (let position = first; position <= last; position++) {
    const element = array.at(position);
    if (element === val || (typeof element === "bigint" && element === twin)) return position;
  }
  return -1;
}
