import type { Comparator, EltType } from "../../mod.ts";
import type { Maker } from "../tools/runner/subject.ts";

/** What a sorted map can declare. Each feature promises members that behave as `SortedMap`'s. */
export type SortedMapFeature =
  /** `make` honours `comparator`, which is a function. */
  | "comparators"
  /** It has `first`, `last`, `popFirst`, `popLast`, `floor`, `ceiling`, `lower` and `higher`. */
  | "neighbours"
  /** It has `range` and `removeRange`. */
  | "ranges"
  /** Those also take `excludeLo`, `excludeHi` and `prefix`. */
  | "bounds"
  /** It has `at` and `rank`. */
  | "ranks"
  /** Its iterators resume after the last key they gave, so a loop may add and remove keys. */
  | "resumes"
  /** It has `getValue`, `getBorrowed`, `getAndRemove`, `getOrInsert` and `compute`. */
  | "accessors"
  /** It is a `ReadonlyMap`, and has `these`, `toArray`, `keysToArray` and `valuesToArray`. */
  | "views"
  /** It has the set operations, their in-place forms, `update`, `assign` and `equals`. */
  | "algebra"
  /** It has `clone`, and its class is constructed as `SortedMap` is. */
  | "copyable"
  /** It has `getReference`. */
  | "refs"
  /** It has `toString`, `toJSON` and a `console.log` form, and its iterators have the helpers. */
  | "printable"
  /** It refuses bad arguments, keys and values that misfit, and callbacks that re-enter. */
  | "validates"
  /** It holds copies, and serves several threads through `share` and `attach`. */
  | "shared"
  /** It is in shared memory: it has a `handle`, and `make` honours `maxBytes`. */
  | "memory"
  /** Cloister's `forall` takes it; if it is `"shared"`, tasks do too. */
  | "locales";

/** The members that every sorted map under test has, beside those that its features promise. */
export interface MapLike {
  /** How many keys it holds. */
  readonly size: number;
  /** Whether it holds none. */
  isEmpty(): boolean;
  /** Whether it holds the key. */
  contains(key: unknown): boolean;
  /** The key's value, or `undefined`. */
  get(key: unknown): unknown;
  /** Adds an absent key, and says whether it did. */
  add(key: unknown, value: unknown): boolean;
  /** Changes the value of a present key, and says whether it did. */
  set(key: unknown, value: unknown): boolean;
  /** Does either. A present key stays as it was first given. */
  addOrSet(key: unknown, value: unknown): void;
  /** Removes a present key, and says whether it did. */
  remove(key: unknown): boolean;
  /** Removes everything. */
  clear(): void;
  /** The keys, in order. */
  keys(): IterableIterator<unknown>;
  /** The values, in the order of their keys. */
  values(): IterableIterator<unknown>;
  /** The entries, in order, each in an array of its own. */
  items(): IterableIterator<[unknown, unknown]>;
}

/** What `make` is given. An option is present only if the subject declares its feature. */
export interface MapOptions {
  /** For `"comparators"`: the order to use in place of the subject's own. */
  comparator?: (a: unknown, b: unknown) => number;
  /** For `"memory"`: the most memory it may use. */
  maxBytes?: number;
}

/** A map for `testSortedMap`. `make` adds its entries as `addOrSet` does, one after another. */
export interface SortedMapSubject extends
  Maker<
    MapLike,
    [entries?: Iterable<readonly [unknown, unknown]>, options?: MapOptions],
    SortedMapFeature
  > {
  /** What its keys are. The default, `"value"`, stands for all that the default order takes. */
  readonly keyType?: EltType;
  /** What its values are. The default is `"value"`. */
  readonly valType?: EltType;
  /** The order that its maps keep. The default is Cloister's default order. */
  readonly comparator?: Comparator<never>;
}
