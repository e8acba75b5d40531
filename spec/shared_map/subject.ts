import type { EltType } from "../../mod.ts";
import type { Maker } from "../tools/runner/subject.ts";

/** What a hashed map or set can declare. Each promises what `SharedMap` and `SharedSet` do. */
export type HashedFeature =
  /** It has `toString`, `toJSON` and a `console.log` form, and refuses `structuredClone`. */
  | "printable"
  /** It refuses bad arguments, keys and values that misfit, and callbacks that re-enter. */
  | "validates"
  /** The objects that look-ups and iteration give are frozen. */
  | "freezes"
  /** A set has `union` and the six methods like it, which compare by value. */
  | "algebra"
  /** It serves several threads through `share` and `attach`. */
  | "shared"
  /** It is in shared memory, and `make` honours `maxBytes`. */
  | "memory"
  /** Cloister's tasks and pipelines take it. */
  | "locales";

/** What hashed maps and sets have in common. They hold copies, and compare keys by value. */
export interface HashedLike {
  /** How many keys it holds. */
  readonly size: number;
  /** Whether it holds the key. */
  has(key: unknown): boolean;
  /** Adds an absent key, and says whether it did. A set takes no notice of `value`. */
  add(key: unknown, value: unknown): boolean;
  /** Removes a present key, and says whether it did. */
  delete(key: unknown): boolean;
  /** Removes everything. */
  clear(): void;
  /** A snapshot of the keys. */
  keys(): IterableIterator<unknown>;
  /** A snapshot of the values, which in a set are the keys. */
  values(): IterableIterator<unknown>;
  /** A snapshot of the entries, which in a set are `[key, key]`. */
  entries(): IterableIterator<[unknown, unknown]>;
  /** The same as `entries` in a map, and as `values` in a set. */
  [Symbol.iterator](): IterableIterator<unknown>;
  /** As on `Map` and `Set`, over a snapshot. */
  forEach(callback: (value: unknown, key: unknown, self: unknown) => void, thisArg?: unknown): void;
}

/** The members of a hashed map under test. */
export interface SharedMapLike extends HashedLike {
  /** The key's value, or `undefined`. */
  get(key: unknown): unknown;
  /** Adds or replaces, and returns the map. */
  set(key: unknown, value: unknown): unknown;
  /** Stores and returns what `update` makes of the old value, in one step. */
  compute(key: unknown, update: (old: unknown) => unknown): unknown;
  /** The key's value, after adding it if it is absent. */
  getOrInsert(key: unknown, value: unknown): unknown;
  /** The same, with a `make` that runs only for an absent key, and may use the map. */
  getOrInsertComputed(key: unknown, make: (key: unknown) => unknown): unknown;
}

/** A set for `testSharedSet`. `make` adds its contents one after another. */
export interface HashedSubject<Instance extends HashedLike = HashedLike> extends
  Maker<
    Instance,
    [contents?: Iterable<unknown>, options?: { maxBytes?: number }],
    HashedFeature
  > {
  /** What its keys, or a set's elements, are. The default is `"value"`: any plain data. */
  readonly keyType?: EltType;
  /** What a map's values are. The default is `"value"`. */
  readonly valType?: EltType;
}

/** A map for `testSharedMap`. `make` adds its entries as `set` does. */
export type SharedMapSubject = HashedSubject<SharedMapLike>;
