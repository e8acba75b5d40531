import type { Comparator } from "../comparator.ts";
import type { SharedSet } from "../hashed/shared_set.ts";
import type { Task } from "../locale/task.ts";
import type { Range } from "../range.ts";
import type { SortedMap } from "../sorted_map/sorted_map.ts";

/** How far a pipeline has come, in elements of its source. */
export interface Progress {
  /** How many have passed through every stage. */
  readonly done: number;
  /** How many there are, or undefined for a lazy source. */
  readonly total: number | undefined;
  /** For `readLines` and `readCsv`: how many bytes of the inputs are done. */
  readonly bytesDone?: number;
  /** How many bytes those inputs have, unless one is a stream. */
  readonly bytesTotal?: number;
}

/** Options of {@linkcode parallel}. */
export interface ParallelOptions {
  /** Rejects the pipeline at once with its reason. No task starts afterwards. */
  signal?: AbortSignal;
  /** Is called at most 20 times a second, and once when the pipeline has succeeded. */
  onProgress?: (progress: Progress) => void;
  /** With false, results come as they finish, and are combined in any order. The default is true. */
  ordered?: boolean;
}

/** @ignore */
type Pair = [unknown, unknown];

/**
 * Any type. As a constraint it has a literal, or a promise of one, inferred in the form of `Form`.
 * An overload would do that too, but would put its own mismatch ahead of the user's mistake.
 * @ignore
 */
// deno-lint-ignore ban-types
type Preferring<Form> = Form | PromiseLike<Form> | {} | null | undefined | void;

/**
 * Looking for pairs makes a tuple of any array literal. This turns the shortest back into arrays.
 * @ignore
 */
type Loosened<R> = [R] extends [[] | [unknown]] ? (0 extends 1 & R ? R : R[number][]) : R;

/**
 * The key of a `[key, value]` pair.
 * @ignore
 */
type KeyOf<T> = T extends readonly unknown[] ? T[0] : never;

/**
 * The value of a pair. Combining numbers gives others, even if all began as `1`.
 * @ignore
 */
type ValueOf<T> = T extends readonly unknown[] ? (T[1] extends number ? number : T[1])
  : never;

/**
 * The elements that `flatMap` makes of a task's result.
 * @ignore
 */
type Flattened<R> = R extends readonly (infer E)[] ? E
  : R extends Range ? number
  : R extends IteratorObject<infer E, unknown> | AsyncIterable<infer E> ? E
  : R;

/**
 * A chain of stages over a source, which runs on many threads once it is given an end. The results
 * are those of the same `Array` methods, in the same order. A task is inline or a `moduleTask`, and
 * may be async. It is given an element and then `args`, never an index.
 *
 * The first failure stops the work, and the end rejects with that task's own error.
 *
 * @example
 * ```ts
 * import { parallel, range, startLocales } from "@cloister/cloister";
 *
 * await using _cluster = await startLocales();
 * const multiples = parallel(range(1, 20)).filter((n, factor) => n % factor === 0, 7);
 * console.log(await multiples.toArray(), await multiples.sum()); // [ 7, 14 ] 21
 * ```
 */
export interface Parallel<T> {
  /** Replaces each element with the task's result. The two types of a pair are kept apart. */
  map<A extends unknown[], R extends Preferring<Pair>>(
    task: Task<NoInfer<[element: T, ...args: A]>, R>,
    ...args: A
  ): Parallel<Loosened<Awaited<R>>>;

  /** Keeps the elements that pass a type guard. */
  filter<S extends T>(task: (element: T) => element is S): Parallel<S>;
  /** Keeps the elements for which the task's result is truthy. */
  filter<A extends unknown[]>(
    task: Task<NoInfer<[element: T, ...args: A]>, unknown>,
    ...args: A
  ): Parallel<T>;

  /** Replaces each element with those of the array, iterator or range that the task returns. */
  flatMap<A extends unknown[], R extends Preferring<Pair[]>>(
    task: Task<NoInfer<[element: T, ...args: A]>, R>,
    ...args: A
  ): Parallel<Loosened<Flattened<Awaited<R>>>>;

  /** Gives each element and all that `children` leads to from it, in no fixed order. */
  walk<A extends unknown[]>(
    children: Task<NoInfer<[node: T, ...args: A]>, Iterable<T> | PromiseLike<Iterable<T>>>,
    ...args: A
  ): Parallel<T>;

  /** All the elements. */
  toArray(): Promise<T[]>;

  /**
   * The elements in ascending order, with equal ones in the order of the source and `undefined` last.
   * The comparator travels as a task does. The default is {@linkcode defaultComparator}, so that
   * numbers are not sorted as text. Straight on an array it gives that array's own elements, as the
   * array's `toSorted` does. After a stage, or from any other source, it gives copies.
   *
   * @example
   * ```ts
   * import { parallel, startLocales } from "@cloister/cloister";
   *
   * await using _cluster = await startLocales();
   * console.log(await parallel([10, 9, 1]).toSorted()); // [ 1, 9, 10 ]
   * console.log(await parallel(["ccc", "a"]).toSorted({ key: (s) => s.length })); // [ "a", "ccc" ]
   * ```
   */
  toSorted(comparator?: Comparator<NoInfer<Exclude<T, undefined>>>): Promise<T[]>;

  /**
   * The `count` greatest elements, the greatest first, and otherwise as `toSorted` gives them.
   *
   * @example
   * ```ts
   * import { parallel, reverseComparator, startLocales } from "@cloister/cloister";
   *
   * await using _cluster = await startLocales();
   * console.log(await parallel([3, 1, 4, 2]).top(2)); // [ 4, 3 ]
   * console.log(await parallel([3, 1, 4, 2]).top(2, reverseComparator)); // [ 1, 2 ]
   * ```
   */
  top(count: number, comparator?: Comparator<NoInfer<Exclude<T, undefined>>>): Promise<T[]>;

  /**
   * The distinct elements, which must be plain data, and are compared by value.
   *
   * @example
   * ```ts
   * import { parallel, startLocales } from "@cloister/cloister";
   *
   * await using _cluster = await startLocales();
   * console.log((await parallel([[1, 2], [1, 2], [3]]).toSet()).size); // 2
   * ```
   */
  toSet(): Promise<SharedSet<T>>;

  /** Runs the task for each element, in no fixed order. */
  forEach<A extends unknown[]>(
    task: Task<NoInfer<[element: T, ...args: A]>, unknown>,
    ...args: A
  ): Promise<void>;

  /** How many elements there are. */
  count(): Promise<number>;

  /** The sum of the elements, which must be numbers. */
  sum(this: AsyncIterable<number>): Promise<number>;

  /** The first element that passes a type guard. */
  find<S extends T>(task: (element: T) => element is S): Promise<S | undefined>;
  /** The first element that passes. It stops there, and errors at later elements do not matter. */
  find<A extends unknown[]>(
    task: Task<NoInfer<[element: T, ...args: A]>, unknown>,
    ...args: A
  ): Promise<T | undefined>;

  /** Whether any element passes. It stops as `find` does. */
  some<A extends unknown[]>(
    task: Task<NoInfer<[element: T, ...args: A]>, unknown>,
    ...args: A
  ): Promise<boolean>;

  /** Whether every element passes. It stops at the first that does not. */
  every<A extends unknown[]>(
    task: Task<NoInfer<[element: T, ...args: A]>, unknown>,
    ...args: A
  ): Promise<boolean>;

  /** Combines numbers, which may give others, even if all began as `0` or `1`. */
  reduce(
    this: AsyncIterable<number>,
    combine: Task<[left: number, right: number], number | PromiseLike<number>>,
    identity: number,
  ): Promise<number>;
  /** Combines the elements, starting from `null` or `undefined`. */
  reduce<I extends null | undefined>(
    combine: Task<NoInfer<[left: T | I, right: T]>, T | PromiseLike<T>>,
    identity: I,
  ): Promise<T | I>;
  /**
   * Combines the elements, in order. `combine` must be associative, and `identity` must change
   * nothing that it is combined with: if it does, that is a `TypeError`.
   */
  reduce(combine: Task<[left: T, right: T], T | PromiseLike<T>>, identity: T): Promise<T>;

  /**
   * Folds stretches of elements by `step`, each into a new `init()`, and joins the results in order
   * by `merge`, which must be associative. Both may change and return their first argument.
   */
  fold<S, A extends unknown[]>(
    init: Task<[], S | PromiseLike<S>>,
    step: Task<NoInfer<[accumulator: S, element: T, ...args: A]>, NoInfer<S | PromiseLike<S>>>,
    merge: Task<NoInfer<[left: S, right: S]>, NoInfer<S | PromiseLike<S>>>,
    ...args: A
  ): Promise<S>;

  /** Combines, in order, the values of the `[key, value]` pairs that have equal keys. */
  reduceByKey(
    this: AsyncIterable<readonly unknown[]>,
    combine: Task<
      [left: ValueOf<T>, right: ValueOf<T>],
      ValueOf<T> | PromiseLike<ValueOf<T>>
    >,
  ): Promise<SortedMap<KeyOf<T>, ValueOf<T>>>;

  /** How often each element occurs. */
  tally(): Promise<SortedMap<T, number>>;

  /**
   * The elements by their keys, each group in the order of the source.
   *
   * @example
   * ```ts
   * import { parallel, startLocales } from "@cloister/cloister";
   *
   * await using _cluster = await startLocales();
   * const groups = await parallel(["to", "not", "be"]).groupBy((word) => word.length);
   * console.log(groups.get(2)); // [ "to", "be" ]
   * ```
   */
  groupBy<A extends unknown[], K>(
    key: Task<NoInfer<[element: T, ...args: A]>, K>,
    ...args: A
  ): Promise<SortedMap<Awaited<K>, T[]>>;

  /** The elements as they come. The work keeps a bounded way ahead, and leaving the loop stops it. */
  [Symbol.asyncIterator](): AsyncIterableIterator<T, undefined>;
}
