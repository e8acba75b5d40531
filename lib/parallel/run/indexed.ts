// The sources that have a size, in a form from which any stretch can be packed.

import { checkBulkSize, gather } from "../../internal/bulk.ts";
import { DistDeque } from "../../dist_deque/dist_deque.ts";
import { SharedMap } from "../../hashed/shared_map.ts";
import { SharedSet } from "../../hashed/shared_set.ts";
import { List } from "../../list/list.ts";
import { checkSendable } from "../../locale/transport/sendable.ts";
import { commonSize, IntegerRange, Zipped } from "../../range.ts";
import { SortedMap } from "../../sorted_map/sorted_map.ts";
import type { Column } from "../data/column.ts";
import type { Numbers } from "../../locale/transport/number_arrays.ts";
import { packNumbers } from "../data/numbers.ts";
import { packColumn } from "../data/pack_column.ts";
import { Snapshots } from "../data/snapshots.ts";
import { isTypedArray, partOf, type TypedArray } from "../data/typed_array.ts";
import { SizeEstimator, weigh } from "../data/weigh.ts";

const ACTION = "run a parallel loop";

/** An array this small is sent whole to every thread, which is 2.5x as fast as their asking for chunks. */
const SMALL_LENGTH = 256;
const SMALL_BYTES = 2 ** 16;

export interface Indexed {
  readonly size: number;
  /** Whether `whole` costs little more than a copy of memory. */
  isCheap(): boolean;
  /** All the elements, with their bulk in shared memory. */
  whole(): Column;
  part(start: number, end: number): Column;
  /** How many elements from `start` on, at least 1 and at most `count`, fit in `bytes`. */
  fit(start: number, count: number, bytes: number): number;
  /** How many elements a chunk should have, if those that were last fitted share a heavy part. */
  leastCount?(): number;
  /** The weight of that part. */
  sharedBytes?(): number;
}

/** Whether `source` has a size and no effects, so that it may be read to its end at once. */
export function isSized(source: unknown): source is Iterable<unknown> {
  const classes = [
    IntegerRange,
    Zipped,
    List,
    DistDeque,
    SortedMap,
    SharedMap,
    SharedSet,
    Set,
    Map,
  ];
  return Array.isArray(source) || isTypedArray(source) || typeof source === "string" ||
    classes.some((Class) => source instanceof Class);
}

/** Whether it is an array with a hole, or a zip of one. */
export function isSparse(source: unknown): boolean {
  if (source instanceof Zipped) return source.sources.some(isSparse);
  return Array.isArray(source) && source.includes(undefined) &&
    source.findIndex((_, index) => !(index in source)) >= 0;
}

/** Takes a shallow snapshot, unless the source is a range or a typed array. */
export function indexed(source: Iterable<unknown>): Indexed {
  if (source instanceof IntegerRange) return ofRange(source);
  if (source instanceof Zipped) return ofZip(source.sources.map(indexed));
  if (isTypedArray(source)) return ofTypedArray(source);
  const array = isPlainArray(source) ? source : snapshot(source);
  const numbers = array.length > SMALL_LENGTH ? packNumbers(array, true) : undefined;
  if (numbers !== undefined) return ofNumbers(numbers);
  return ofArray(array === source ? array.slice() : array);
}

export function snapshot<T>(source: Iterable<T>): T[] {
  if (source instanceof List || source instanceof DistDeque) return source.toArray();
  // Their iterators would freeze each copy.
  if (source instanceof SharedMap || source instanceof SharedSet) return source.toArray() as T[];
  if (isPlainArray(source)) return source.slice();
  if (isSized(source)) return Array.from(gather(ACTION, source));
  const snapshots = new Snapshots(), elements: T[] = [];
  for (const element of source as Iterable<T>) {
    checkBulkSize(ACTION, elements.push(snapshots.take(element)));
  }
  snapshots.confirm();
  return elements;
}

function isPlainArray<T>(source: Iterable<T>): source is T[] {
  return Object.getPrototypeOf(source) === Array.prototype &&
    !Object.hasOwn(source, Symbol.iterator);
}

function ofRange({ lo, step, size }: IntegerRange): Indexed {
  const part = (start: number): Column => ({ kind: "range", lo: lo + start * step, step });
  return { size, isCheap: () => true, whole: () => part(0), part, fit: (_, count) => count };
}

function ofTypedArray(array: TypedArray): Indexed {
  const size = array.length;
  return {
    size,
    isCheap: () => true,
    whole: () => ({ kind: "array", elements: partOf(array, 0, size, true) }),
    part: (start, end) => ({ kind: "array", elements: partOf(array, start, end, false) }),
    fit: (_, count, bytes) => Math.min(count, Math.ceil(bytes / array.BYTES_PER_ELEMENT)),
  };
}

/**
 * The numbers are in shared memory, which makes a cheap pipeline over them 3.5x as fast. A part is
 * not, since it may be bound for another machine.
 */
function ofNumbers(numbers: Numbers): Indexed {
  return {
    ...ofTypedArray(numbers as TypedArray),
    part: (start, end) => ({ kind: "array", elements: numbers.slice(start, end) }),
  };
}

function ofArray(array: unknown[]): Indexed {
  const estimator = new SizeEstimator();

  function part(start: number, end: number): Column {
    try {
      return packColumn(array.slice(start, end), "elements");
    } catch (error) {
      checkSendable(array, "elements"); // Its refusal has the index in the source, rather than the chunk.
      throw error;
    }
  }

  function fit(start: number, count: number, bytes: number): number {
    let taken = 0;
    while (taken < count && bytes > 0) bytes -= estimator.weigh(array[start + taken++]);
    return taken;
  }

  return {
    size: array.length,
    isCheap: () => array.length <= SMALL_LENGTH && weigh(array) <= SMALL_BYTES,
    whole: () => packColumn(array, "elements", true),
    part,
    fit,
    leastCount: () => Math.ceil(estimator.sharedPerOwn),
    sharedBytes: () => estimator.sharedBytes,
  };
}

function ofZip(sources: Indexed[]): Indexed {
  return {
    size: commonSize(sources.map(({ size }) => size)),
    isCheap: () => sources.every((source) => source.isCheap()),
    whole: () => ({ kind: "tuples", fields: sources.map((source) => source.whole()) }),
    part: (start, end) => ({
      kind: "tuples",
      fields: sources.map((each) => each.part(start, end)),
    }),
    fit: (start, count, bytes) =>
      sources.reduce((fewest, source) => source.fit(start, fewest, bytes), count),
    leastCount: () => Math.max(1, ...sources.map((source) => source.leastCount?.() ?? 1)),
    sharedBytes: () => sources.reduce((sum, source) => sum + (source.sharedBytes?.() ?? 0), 0),
  };
}
