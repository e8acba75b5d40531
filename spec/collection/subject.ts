// What the Collection and DistDeque contracts ask of an implementation. They await every result,
// so each method may be synchronous or not.

import type { Locale } from "../../lib/internal/locale_directory.ts";
import type { EltType } from "../../lib/codec/elt_type.ts";
import type { Awaitable, Maker } from "../tools/runner/subject.ts";

/** An element, or the news that there is none. */
export type Taken = readonly [true, unknown] | readonly [false, undefined];

/** Elements, to be read by `for await`. */
export type Elements = Iterable<unknown> | AsyncIterable<unknown>;

/** What a collection or deque can declare. */
export type CollectionFeature =
  /** No method returns a promise, and it has `size`, `length` and `Symbol.iterator`. */
  | "sync"
  /** `make` honours `cap`. */
  | "bounded"
  /** It holds the very objects that it is given. */
  | "borrows"
  /** It holds copies, and compares by value. */
  | "copies"
  /** It refuses bad arguments, and elements that misfit its `eltType`. */
  | "validates"
  /** Its iterators have the helpers, and it has `toJSON` and a `console.log` form. */
  | "printable"
  /** Several threads can use it at once, through `share` and `attach`. */
  | "shared"
  /** Cloister's `forall` and `reduce` take it; if it is `"shared"`, tasks do too. */
  | "locales"
  /** A loop sees the elements as they were when it began. */
  | "snapshot"
  /** It has `take`, `put`, `close` and `drain`, and with `"sync"` also `takeSync` and `putSync`. */
  | "waiting"
  /** It is in shared memory: it has a `handle`, and `make` honours `blockSize` and `maxBytes`. */
  | "memory";

/** The methods of a collection under test. */
export interface CollectionLike {
  /** Adds an element, or refuses it. */
  add(elt: unknown): Awaitable<boolean>;
  /** Adds until the first refusal, and counts. */
  addBulk(elts: Iterable<unknown>): Awaitable<number>;
  /** Removes some element. */
  remove(): Awaitable<Taken>;
  /** Removes up to `n` elements. */
  removeBulk(n: number): Awaitable<unknown[]>;
  /** Whether it holds the element. */
  contains(elt: unknown): Awaitable<boolean>;
  /** Removes everything. */
  clear(): Awaitable<void>;
  /** Whether it holds nothing. */
  isEmpty(): Awaitable<boolean>;
  /** How many elements it holds. */
  getSize(): Awaitable<number>;
  /** Each element once. */
  these(): Elements;
}

/** The methods of a deque under test, beside those that its features promise. */
export interface DequeLike extends CollectionLike {
  /** Adds at the back. */
  pushBack(elt: unknown): Awaitable<boolean>;
  /** Adds at the front. */
  pushFront(elt: unknown): Awaitable<boolean>;
  /** Removes from the back. */
  popBack(): Awaitable<Taken>;
  /** Removes from the front. */
  popFront(): Awaitable<Taken>;
  /** Reads the back. */
  peekBack(): Awaitable<Taken>;
  /** Reads the front. */
  peekFront(): Awaitable<Taken>;
  /** The same as `pushBack`. */
  enqueue(elt: unknown): Awaitable<boolean>;
  /** The same as `popFront`. */
  dequeue(): Awaitable<Taken>;
  /** The same as `pushBack`. */
  push(elt: unknown): Awaitable<boolean>;
  /** The same as `popBack`. */
  pop(): Awaitable<Taken>;
  /** Each element once, in that order. */
  these(order?: "NONE" | "FIFO" | "LIFO"): Elements;
  /** The same as an array. */
  toArray(order?: "NONE" | "FIFO" | "LIFO"): Awaitable<unknown[]>;
}

/** What `make` is given. An option is present only if the subject declares its feature. */
export interface MakeOptions {
  /** For `"bounded"`: the most elements it may hold, or -1 for no limit. */
  cap?: number;
  /** For `"memory"`: the capacity of the first block. */
  blockSize?: number;
  /** For `"memory"`: the most memory it may use. */
  maxBytes?: number;
  /** For `"memory"` with `"locales"`: where parallel loops over it run. */
  targetLocales?: readonly Locale[];
}

/** A collection for `testCollection`. */
export interface CollectionSubject<C = CollectionLike>
  extends Maker<Awaitable<C>, [options: MakeOptions], CollectionFeature> {
  /** What it holds. The default is `"value"`. */
  readonly eltType?: EltType;
}

/** A deque for `testDeque`. */
export interface DequeSubject extends CollectionSubject<DequeLike> {
  /** For `"locales"`: a parallel reduction to check in place of Cloister's `reduce`. */
  reduce?<T>(source: unknown, combine: (a: T, b: T) => T, identity: T): Promise<T>;
}
