import type { Comparator } from "../comparator.ts";
import type { ReadonlyList } from "../list/types.ts";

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
