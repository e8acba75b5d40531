import type { EltType } from "../codec/elt_type.ts";

/** Options of a {@link List}. */
export interface ListOptions<E extends EltType = EltType> {
  /** Whether it lives in shared memory, for any thread to use. The default is false. */
  parSafe?: boolean;
  /** What it may hold. The default, `"value"`, is anything at all in a local list. */
  eltType?: E;
  /** The most memory a shared list may use, 4 KiB to 4 GiB. By default 1 GiB; in a browser, 64 MiB. */
  maxBytes?: number;
}

/** Survives `postMessage`, and leads {@link List.attach} to the same list. */
export interface ListHandle<T = unknown> {
  /** The class that can attach it. */
  readonly kind: "List";
  /** The list's memory. Read its `byteLength` if you like, but never write to it. */
  readonly buffer: SharedArrayBuffer;
  /** Never present: it only carries the element type. */
  readonly element?: T;
}

/** The part of a {@link List} that cannot change it. A list of cats is such a list of animals. */
export interface ReadonlyList<out T> extends Iterable<T> {
  /** The number of elements. */
  readonly size: number;
  /** The first element. Throws if there is none. */
  readonly first: T;
  /** The last element. Throws if there is none. */
  readonly last: T;
  /** Whether there are no elements. */
  isEmpty(): boolean;
  /** The element at an index. Throws if there is none. */
  get(index: number): T;
  /** The element at an index, which counts from the end if negative, or undefined. */
  at(index: number): T | undefined;
  /** Whether an equal element is present. */
  contains(elt: T): boolean;
  /** How many equal elements are present. */
  count(elt: T): number;
  /** The index of the first equal element in `start..end`, or -1. */
  find(elt: T, start?: number, end?: number): number;
  /** The same as `find`. */
  indexOf(elt: T, start?: number, end?: number): number;
  /** The index of the first element that `predicate` accepts, or -1. */
  findIndex(predicate: (elt: T, index: number) => unknown): number;
  /** Whether another list has equal elements in the same order. */
  equals(other: ReadonlyList<unknown>): boolean;
  /** Iterates in order. */
  these(): IteratorObject<T, undefined>;
  /** The elements, in a new array. */
  toArray(): T[];
  /** The form `[1, 2, 3]`. */
  toString(): string;
}
