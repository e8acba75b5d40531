// What the contracts of loops and pipelines share.

import { DistDeque, List, locales, range, SortedMap, zip } from "../../mod.ts";
import { fc } from "../deps.ts";
import { SHARED_CLUSTER } from "../locale/cluster.ts";

/** For a contract whose tasks are given shared memory, which cannot leave its machine. */
export const ONE_MACHINE = { ...SHARED_CLUSTER, unless: ["machines"] as never[] } as const;

/** For a contract that has one case. */
export const once = (check: () => Promise<void>) => ({
  cases: 1,
  property: () => fc.asyncProperty(fc.constant(null), check),
});

/** Compiles only if `value` has just the type `T`. */
export const hasType = <T>() => <V extends T>(value: V & ([T] extends [V] ? unknown : never)) =>
  value as 0 extends 1 & V ? never : V;

export function dequeOf<T>(elements: Iterable<T>, targetLocales = locales()): DistDeque<T> {
  const deque = new DistDeque<T>({ targetLocales });
  deque.addBulk(elements);
  return deque;
}

export const upTo = (n: number): number[] => range(1, n).toArray();

/** Each kind of source that has a size, with `n` elements. */
export const SOURCES: Record<string, (n: number) => Iterable<unknown>> = {
  range: (n) => range(3 * n, 1, -3),
  numbers: (n) => upTo(n).map((i) => i / 2),
  strings: (n) => upTo(n).map(String),
  objects: (n) => upTo(n).map((i) => ({ i, odd: i % 2 ? undefined : [i] })),
  dates: (n) => upTo(n).map((i) => new Date(i)),
  typedArray: (n) => BigInt64Array.from(range(0, n), BigInt).subarray(1),
  set: (n) => new Set(upTo(n)),
  text: (n) => "a𐐨é".repeat(n).slice(0, n),
  localList: (n) => new List(range(1, n)),
  sharedList: (n) => new List(range(1, n), { parSafe: true }),
  sortedMap: (n) => new SortedMap(upTo(n).map((i) => [i, `${i}`] as const)),
  deque: (n) => dequeOf(range(1, n)),
  zip: (n) => zip(range(1, n), SOURCES.strings(n), zip(SOURCES.typedArray(n))),
};

/** What has happened to a lazy source. */
export interface Reading {
  read: number;
  closed: boolean;
}

export type Lazy<T> = Iterable<T> | AsyncIterable<T>;

/** Each kind of lazy source, of `make(0)`, `make(1)` and so on up to `n`, which may be endless. */
export const LAZY = {
  generator<T>(n: number, make: (i: number) => T, reading: Reading): Lazy<T> {
    const iterator = {
      next: (): IteratorResult<T> =>
        reading.read < n ? { value: make(reading.read++) } : iterator.return(),
      return: () => (reading.closed = true, { done: true, value: undefined } as const),
      [Symbol.iterator]: () => iterator,
    };
    return iterator;
  },
  asyncGenerator<T>(n: number, make: (i: number) => T, reading: Reading): Lazy<T> {
    const inner = (LAZY.generator(n, make, reading) as Iterable<T>)[Symbol.iterator]();
    const iterator = {
      // deno-lint-ignore require-await
      next: async () => inner.next(),
      return: () => Promise.resolve(inner.return!()),
      [Symbol.asyncIterator]: () => iterator,
    };
    return iterator;
  },
  stream<T>(n: number, make: (i: number) => T, reading: Reading): Lazy<T> {
    return new ReadableStream<T>({
      pull(controller) {
        if (reading.read < n) return controller.enqueue(make(reading.read++));
        reading.closed = true;
        controller.close();
      },
      cancel: () => void (reading.closed = true),
    }, { highWaterMark: 0 });
  },
};

export type LazyKind = keyof typeof LAZY;
export const LAZY_KINDS = Object.keys(LAZY) as LazyKind[];

export function newReading(): Reading {
  return { read: 0, closed: false };
}

/** 0, 1, 2 and so on without end, as a range or as a lazy source. */
export function naturals(kind: LazyKind | "range", reading = newReading()): Lazy<number> {
  if (kind !== "range") return LAZY[kind](Infinity, (i) => i, reading);
  reading.closed = true;
  return range(0, 2 ** 52);
}

/** Resolves once `holds`, which is asked in each turn of the event loop. */
export async function until(holds: () => boolean): Promise<void> {
  while (!holds()) await new Promise((resolve) => setTimeout(resolve));
}

export function noTaskRuns(): boolean {
  return locales().every((locale) => locale.runningTasks() === 0);
}
