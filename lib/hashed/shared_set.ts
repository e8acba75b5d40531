import type { EltType, EltTypes } from "../codec/elt_type.ts";
import { frozenValues } from "../codec/freeze.ts";
import { checkFunction } from "../internal/arguments.ts";
import { defineInspection, listToString } from "../internal/printing.ts";
import { Attachment, leadToSame } from "../memory/handle.ts";
import { DEFAULT_MAX_BYTES } from "../runtime/platform.ts";
import { ABSENT, type HashTable } from "./hash_table.ts";
import { type Overlap, overlapOf } from "./overlap.ts";
import { openTable, refuseCloning } from "./settings.ts";
import type { SharedSetHandle, SharedSetOptions } from "./types.ts";

/**
 * A hash set in shared memory, for what has been seen. **Unlike `Set.add`, `add` returns whether the
 * element was new**, which is true for just one of the threads that add it.
 *
 * It holds copies of any plain data, equal by value, at the costs of a {@link SharedMap}. Iteration
 * is over a snapshot, in no fixed order: a loop does not meet what it adds, and the objects that it
 * meets are frozen. Write its type as `SharedSet<T>`: `E` only serves to infer that from `eltType`.
 *
 * @example
 * ```ts
 * import { parallel, SharedSet, startLocales } from "@cloister/cloister";
 *
 * await using _cluster = await startLocales();
 * const seen = new SharedSet<number[]>();
 * const points = [[0, 1], [2, 3], [0, 1]];
 * console.log(await parallel(points).filter((point, seen) => seen.add(point), seen).count()); // 2
 * ```
 */
export class SharedSet<T extends EltTypes[E], E extends EltType = EltType> {
  readonly #table: HashTable<T, undefined>;

  /** Makes an empty set. */
  constructor(values: readonly [], options?: SharedSetOptions<E>);
  /** Makes a set of `values`. */
  constructor(values?: Iterable<T> | null, options?: SharedSetOptions<E>);
  constructor(values?: Iterable<T> | null, options: SharedSetOptions<E> = {}) {
    this.#table = openTable("SharedSet", values, options);
    refuseCloning(this);
    if (values instanceof Attachment) return;
    for (const value of values ?? []) this.#table.put("create SharedSet", value, undefined, false);
  }

  /** The set that a {@link SharedSet.handle} from any thread leads to. */
  static attach<T>(handle: SharedSetHandle<T>): SharedSet<T> {
    return new SharedSet<T>(new Attachment("SharedSet", handle) as never);
  }

  /** What to post to a worker of your own. Tasks take the set itself. */
  get handle(): SharedSetHandle<T> {
    return this.#table.handle as SharedSetHandle<T>;
  }

  /** What its elements may be. */
  get eltType(): EltType {
    return this.#table.handle.keyType;
  }

  /** The number of elements. */
  get size(): number {
    return this.#table.size("read size of set");
  }

  /** Whether the element is present. */
  has(value: T): boolean {
    return this.#table.lookUp("look up element", value, false) !== ABSENT;
  }

  /**
   * Adds an element, and returns whether it was new.
   *
   * @example
   * ```ts
   * import { SharedSet } from "@cloister/cloister";
   *
   * const visited = new SharedSet<number[]>();
   * console.log(visited.add([2, 3]), visited.add([2, 3])); // true false
   * ```
   */
  add(value: T): boolean {
    return this.#table.put("add", value, undefined, false);
  }

  /** Removes an element, and returns whether it was present. */
  delete(value: T): boolean {
    return this.#table.delete("delete", value);
  }

  /** Removes every element. */
  clear(): void {
    this.#table.clear("clear set");
  }

  /** A snapshot of the elements, as copies that are not frozen. */
  toArray(): T[] {
    return this.#table.snapshot("copy set", (stripe, slot) => stripe.keyAt(slot));
  }

  /** Iterates over a snapshot of the elements. */
  values(): SetIterator<T> {
    return frozenValues(this.toArray());
  }

  /**
   * The same as `values`. With it, the methods of a `Set`, such as `union`, take this set.
   *
   * @example
   * ```ts
   * import { SharedSet } from "@cloister/cloister";
   *
   * const shared = new SharedSet([2, 3]);
   * console.log(new Set([1, 2]).intersection(shared)); // Set(1) { 2 }
   * ```
   */
  keys(): SetIterator<T> {
    return this.values();
  }

  /** Iterates over a snapshot, giving `[value, value]` as a `Set` does. */
  entries(): SetIterator<[T, T]> {
    return Array.from(this, (value): [T, T] => [value, value]).values();
  }

  /** The same as `values`. */
  [Symbol.iterator](): SetIterator<T> {
    return this.values();
  }

  /** Calls `callback` for each element of a snapshot. It may use and change the set. */
  forEach(callback: (value: T, key: T, set: this) => void, thisArg?: unknown): void {
    checkFunction("forEach", "the callback", callback);
    for (const value of this.values()) callback.call(thisArg, value, value, this);
  }

  /**
   * A new set of the elements that are in either. Like the six methods below, it compares by value,
   * and reads all of `other` in one step and then all of this set in another.
   *
   * @example
   * ```ts
   * import { SharedSet } from "@cloister/cloister";
   *
   * console.log(new SharedSet([[0, 1]]).union(new Set([[0, 1], [2, 3]])).size); // 2
   * ```
   */
  union<U>(other: ReadonlySetLike<U>): SharedSet<T | U> {
    const { onlyOwn, both, onlyOther } = this.#overlap("take union", other);
    return this.#newSet([...onlyOwn, ...both, ...onlyOther]);
  }

  /** A new set of the elements that are in both. */
  intersection<U>(other: ReadonlySetLike<U>): SharedSet<T & U> {
    return this.#newSet(this.#overlap("take intersection", other).both);
  }

  /** A new set of the elements that `other` lacks. */
  difference(other: ReadonlySetLike<unknown>): SharedSet<T> {
    return this.#newSet(this.#overlap("take difference", other).onlyOwn);
  }

  /** A new set of the elements that are in just one of the two. */
  symmetricDifference<U>(other: ReadonlySetLike<U>): SharedSet<T | U> {
    const { onlyOwn, onlyOther } = this.#overlap("take symmetric difference", other);
    return this.#newSet([...onlyOwn, ...onlyOther]);
  }

  /** Whether `other` has every element of this set. */
  isSubsetOf(other: ReadonlySetLike<unknown>): boolean {
    return this.#overlap("compare sets", other).onlyOwn.length === 0;
  }

  /** Whether this set has every element of `other`. */
  isSupersetOf(other: ReadonlySetLike<unknown>): boolean {
    return this.#overlap("compare sets", other).onlyOther.length === 0;
  }

  /** Whether no element is in both. */
  isDisjointFrom(other: ReadonlySetLike<unknown>): boolean {
    return this.#overlap("compare sets", other).both.length === 0;
  }

  #overlap<U>(action: string, other: ReadonlySetLike<U>): Overlap<T, U> {
    if (other instanceof SharedSet && leadToSame(this.handle, other.handle)) {
      return { onlyOwn: [], both: this.toArray() as (T & U)[], onlyOther: [] };
    }
    return overlapOf(action, () => this.toArray(), other, this.#roomForResult);
  }

  #newSet<R>(elements: R[]): SharedSet<R> {
    return new SharedSet<R>(elements, { maxBytes: this.#roomForResult });
  }

  get #roomForResult(): number {
    return Math.max(this.handle.buffer.maxByteLength, DEFAULT_MAX_BYTES);
  }

  /** The form `[1, 2, 3]`. */
  toString(): string {
    return listToString(this, this.toArray());
  }

  /** The elements, as an array. */
  toJSON(): T[] {
    return this.toArray();
  }

  static {
    defineInspection(this.prototype, (set) => set.toArray());
  }
}
