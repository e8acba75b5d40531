import { argumentError, checkFunction, checkInteger } from "../internal/arguments.ts";
import type { Ref } from "../collection.ts";
import type { Comparator } from "../comparator.ts";
import { checkElement, type EltType, type EltTypes } from "../codec/elt_type.ts";
import { reading, writing } from "../sync/guard.ts";
import { Attachment, leadToSame, notShared } from "../memory/handle.ts";
import { sameValueZero, valuesEqual } from "../codec/equality.ts";
import { defineInspection, mapToString } from "../internal/printing.ts";
import * as algebra from "./algebra.ts";
import { BOUNDS, checkRange, ranksOf } from "./bounds.ts";
import { Cursor, visitAll } from "./cursor.ts";
import { ascending, type Entries, entriesOf, load } from "./entries.ts";
import { LocalStore } from "./local_store.ts";
import { keyNotFound, referenceTo } from "./reference.ts";
import { attachTo, type FullHandle, type Setup, setUp } from "./settings.ts";
import { ABSENT, type MapStore } from "./store.ts";
import type { KeyBounds, RangeOptions, SortedMapHandle, SortedMapOptions } from "./types.ts";

const RANGE_OPTIONS = [...BOUNDS, "reverse"];

/** For the loader, which fills a map in place. */
export let storeOf: <K, V>(map: SortedMap<K, V>) => MapStore<K, V>;

/**
 * A map whose keys stay in order. **Unlike `Map.set`, `set` never inserts**: use `addOrSet`.
 *
 * A local map holds references, so **a key must not change while it is in a local map**: add a copy
 * of a `Date`, array or buffer that you go on to change. With `parSafe: true` it lives in shared
 * memory, holds copies, and each method is atomic.
 *
 * Iterators resume after the last key they gave, so a loop may add and remove keys.
 * Write its type as `SortedMap<K, V>`: `KE` and `VE` only serve to infer those from
 * `keyType` and `valType`.
 *
 * | Operation | Cost |
 * | --- | --- |
 * | look up, add or remove a key; neighbours, `at`, `rank` | O(log n) |
 * | `range` | O(log n + entries given) |
 * | construction | O(n) from sorted entries (fastest as `zip(keys, values)` of arrays), otherwise O(n log n) |
 * | set operations | O(n + m) comparisons |
 *
 * @example
 * ```ts
 * import { SortedMap } from "@cloister/cloister";
 *
 * const counts = new SortedMap([], { keyType: "string", valType: "int32" });
 * for (const word of ["to", "be", "or", "not", "to", "be"]) counts.compute(word, (n = 0) => n + 1);
 * console.log(`${counts}`); // {be: 2, not: 1, or: 1, to: 2}
 * console.log(counts.range({ lo: "n", hi: "or" }).toArray()); // [ [ "not", 1 ], [ "or", 1 ] ]
 * ```
 */
export class SortedMap<
  K extends EltTypes[KE],
  V extends EltTypes[VE],
  KE extends EltType = EltType,
  VE extends EltType = EltType,
> implements ReadonlyMap<K, V> {
  readonly #setup: Setup<K, V>;
  readonly #store: MapStore<K, V>;

  /** Makes an empty map. */
  constructor(entries: readonly [], options?: SortedMapOptions<K, KE, VE>);
  /**
   * Makes a map of `entries`; of equal keys, the last one's value wins. If they are a sorted map,
   * its options are the defaults.
   */
  constructor(entries?: Iterable<readonly [K, V]>, options?: SortedMapOptions<K, KE, VE>);
  constructor(entries: Iterable<readonly [K, V]> = [], options: SortedMapOptions<K, KE, VE> = {}) {
    const action = "create map";
    const attached = entries instanceof Attachment;
    this.#setup = attached
      ? attachTo(entries.handle as FullHandle<K, V>)
      : setUp(action, options, entries instanceof SortedMap ? entries.#setup.options : {});
    this.#store = this.#setup.store;
    if (attached) return;
    const gathered = gatherEntries(action, entries);
    if (gathered.keys.length === 0) return;
    writing(this.#store, action, (store) => load(action, store, gathered));
  }

  /** The shared map that a {@link SortedMap.handle} from any thread leads to. */
  static attach<K, V>(handle: SortedMapHandle<K, V>): SortedMap<K, V> {
    return new SortedMap<K, V>(new Attachment("SortedMap", handle) as never);
  }

  /** What to post to a worker of your own. Tasks take the map itself. Throws if it is local. */
  get handle(): SortedMapHandle<K, V> {
    if (this.#setup.handle === undefined) throw notShared("SortedMap");
    return this.#setup.handle;
  }

  /** What orders its keys. */
  get comparator(): Comparator<K> {
    return this.#setup.options.comparator;
  }

  /** Whether it lives in shared memory. */
  get parSafe(): boolean {
    return this.#setup.options.parSafe;
  }

  /** What its keys may be. */
  get keyType(): EltType {
    return this.#setup.options.keyType;
  }

  /** What its values may be. */
  get valType(): EltType {
    return this.#setup.options.valType;
  }

  /** The number of entries. */
  get size(): number {
    return reading(this.#store, "read size of map", (store) => store.size);
  }

  /** Whether there are no entries. */
  isEmpty(): boolean {
    return this.size === 0;
  }

  /** Whether the key is present. */
  contains(key: K): boolean {
    return this.#store.lookUp("look up key", key, false) !== ABSENT;
  }

  /** The same as `contains`. */
  has(key: K): boolean {
    return this.contains(key);
  }

  /** The key's value, or undefined. */
  get(key: K): V | undefined {
    const value = this.#store.lookUp("get", key, true);
    return value === ABSENT ? undefined : value;
  }

  /** The key's value. Throws a `KeyNotFoundError` if it is absent. */
  getValue(key: K): V {
    return this.#getPresent("getValue", key);
  }

  /** The same as `getValue`: a local map lends the very object, and a shared one gives a copy. */
  getBorrowed(key: K): V {
    return this.#getPresent("getBorrowed", key);
  }

  #getPresent(action: string, key: K): V {
    const value = this.#store.lookUp(action, key, true);
    if (value === ABSENT) throw keyNotFound(action, key);
    return value as V;
  }

  /**
   * A reference to the key's value, which throws after `clear`, `assign` or the key's removal.
   * Throws a `KeyNotFoundError` if the key is absent.
   *
   * @example
   * ```ts
   * import { SortedMap } from "@cloister/cloister";
   *
   * const stock = new SortedMap([["nut", 5]]);
   * const nuts = stock.getReference("nut");
   * stock.add("bolt", 1);
   * nuts.value += 2;
   * console.log(`${stock}`); // {bolt: 1, nut: 7}
   * ```
   */
  getReference(key: K): Ref<V> {
    return referenceTo(this.#store, key);
  }

  /** Adds an entry, unless the key is present. Returns whether it did. */
  add(key: K, value: V): boolean {
    return !this.#put("add", key, value, true, false);
  }

  /**
   * Replaces the value of a key that is present. **For an absent key it only returns false.**
   *
   * @example
   * ```ts
   * import { SortedMap } from "@cloister/cloister";
   *
   * const map = new SortedMap([["a", 1]]);
   * console.log(map.set("a", 2), map.set("b", 2), `${map}`); // true false {a: 2}
   * console.log(map.add("a", 3), map.add("b", 3), `${map}`); // false true {a: 2, b: 3}
   * map.addOrSet("c", 4);
   * console.log(`${map}`); // {a: 2, b: 3, c: 4}
   * ```
   */
  set(key: K, value: V): boolean {
    return this.#put("set", key, value, false, true);
  }

  /** Adds an entry, or replaces its value. */
  addOrSet(key: K, value: V): void {
    this.#put("addOrSet", key, value, true, true);
  }

  /** Returns whether the key was present. */
  #put(action: string, key: K, value: V, inserts: boolean, replaces: boolean): boolean {
    const store = this.#store;
    store.guard.beginWrite(action);
    try {
      const found = store.seek(action, key);
      if (!found && inserts) store.insert(action, key, value);
      else if (found && replaces) store.replace(action, value);
      else checkElement(action, this.#setup.options.valType, value);
      return found;
    } finally {
      store.guard.end();
    }
  }

  /** The key's value, after adding the key with `value` if it is absent. */
  getOrInsert(key: K, value: V): V {
    const action = "getOrInsert";
    return writing(this.#store, action, (store) => {
      checkElement(action, this.#setup.options.valType, value);
      if (store.seek(action, key)) return store.valueHere;
      store.insert(action, key, value);
      return value;
    });
  }

  /**
   * Gives the key the value that `next` makes of its old one, in one step, and returns that.
   *
   * @example
   * ```ts
   * import { SortedMap } from "@cloister/cloister";
   *
   * const counts = new SortedMap<string, number>();
   * for (const word of ["to", "be", "to"]) counts.compute(word, (count = 0) => count + 1);
   * console.log(`${counts}`); // {be: 1, to: 2}
   * ```
   */
  compute(key: K, next: (old: V | undefined) => V): V {
    const action = "compute";
    checkFunction(action, "the callback", next);
    return writing(this.#store, action, (store) => {
      const found = store.seek(action, key);
      const value = next(found ? store.valueHere : undefined);
      if (found) store.replaceIfChanged(action, value);
      else store.insert(action, key, value);
      return value;
    });
  }

  /** Removes a key, and returns whether it was present. */
  remove(key: K): boolean {
    const store = this.#store;
    store.guard.beginWrite("remove");
    try {
      const found = store.seek("remove", key);
      if (found) store.remove();
      return found;
    } finally {
      store.guard.end();
    }
  }

  /** Removes a key and returns its value. Throws a `KeyNotFoundError` if it is absent. */
  getAndRemove(key: K): V {
    const action = "getAndRemove";
    return writing(this.#store, action, (store) => {
      if (!store.seek(action, key)) throw keyNotFound(action, key);
      const value = store.valueHere;
      store.remove();
      return value;
    });
  }

  /**
   * Removes the keys within the bounds, which are those of `range`, and returns how many.
   *
   * @example
   * ```ts
   * import { SortedMap } from "@cloister/cloister";
   *
   * const events = new SortedMap([[10, "a"], [20, "b"], [30, "c"]]);
   * console.log(events.removeRange({ hi: 20 }), `${events}`); // 2 {30: c}
   * ```
   */
  removeRange(bounds: KeyBounds<K> = {}): number {
    const action = "removeRange";
    const range = checkRange(action, bounds, BOUNDS, this.#setup.options.comparator);
    return writing(this.#store, action, (store) => {
      const [start, end] = ranksOf(action, store, range);
      if (end - start === store.size) store.clear();
      else for (let rank = end - 1; rank >= start; rank--) store.removeAtRank(rank);
      return end - start;
    });
  }

  /** Removes every entry. */
  clear(): void {
    writing(this.#store, "clear map", (store) => store.clear());
  }

  /** The entry with the least key. */
  first(): [K, V] | undefined {
    return this.at(0);
  }

  /** The entry with the greatest key. */
  last(): [K, V] | undefined {
    return this.at(-1);
  }

  /** The entry with `index` before it. A negative index counts from the end. */
  at(index: number): [K, V] | undefined {
    const action = "read map at an index";
    checkInteger(action, "index", index);
    return reading(this.#store, action, (store) => {
      return store.entryAtRank(index < 0 ? index + store.size : index);
    });
  }

  /** Removes the entry with the least key, and returns it. */
  popFirst(): [K, V] | undefined {
    return writing(this.#store, "popFirst", (store) => takeAtRank(store, 0));
  }

  /** Removes the entry with the greatest key, and returns it. */
  popLast(): [K, V] | undefined {
    return writing(this.#store, "popLast", (store) => takeAtRank(store, store.size - 1));
  }

  /**
   * The last entry whose key is at most `key`.
   *
   * @example
   * ```ts
   * import { SortedMap } from "@cloister/cloister";
   *
   * const grades = new SortedMap([[0, "C"], [70, "B"], [90, "A"]]);
   * console.log(grades.floor(75), grades.ceiling(75)); // [ 70, "B" ] [ 90, "A" ]
   * console.log(grades.floor(70), grades.lower(70)); // [ 70, "B" ] [ 0, "C" ]
   * console.log(grades.higher(90)); // undefined
   * ```
   */
  floor(key: K): [K, V] | undefined {
    return this.#neighbour("find floor", key, true, -1);
  }

  /** The first entry whose key is at least `key`. */
  ceiling(key: K): [K, V] | undefined {
    return this.#neighbour("find ceiling", key, false, 0);
  }

  /** The last entry whose key is below `key`. */
  lower(key: K): [K, V] | undefined {
    return this.#neighbour("find lower", key, false, -1);
  }

  /** The first entry whose key is above `key`. */
  higher(key: K): [K, V] | undefined {
    return this.#neighbour("find higher", key, true, 0);
  }

  #neighbour(action: string, key: K, pastEqual: boolean, offset: number): [K, V] | undefined {
    return reading(this.#store, action, (store) => {
      return store.entryAtRank(store.rankOf(action, key, pastEqual) + offset);
    });
  }

  /**
   * How many keys are below `key`.
   *
   * @example
   * ```ts
   * import { SortedMap } from "@cloister/cloister";
   *
   * const map = new SortedMap([[10, "a"], [20, "b"], [30, "c"]]);
   * console.log(map.rank(20), map.rank(25)); // 1 2
   * console.log(map.at(map.rank(20)), map.at(-1)); // [ 20, "b" ] [ 30, "c" ]
   * ```
   */
  rank(key: K): number {
    return reading(this.#store, "find rank", (store) => store.rankOf("find rank", key, false));
  }

  /**
   * Iterates over the entries whose keys are in `lo..hi`, both included unless `excludeLo` or
   * `excludeHi` says otherwise, and start with `prefix`.
   *
   * @example
   * ```ts
   * import { SortedMap } from "@cloister/cloister";
   *
   * const sizes = new SortedMap([["doc/a", 1], ["lib/a", 2], ["lib/b", 3]]);
   * console.log(sizes.range({ prefix: "lib/" }).toArray()); // [ [ "lib/a", 2 ], [ "lib/b", 3 ] ]
   * console.log(sizes.range({ lo: "lib/a", excludeLo: true }).toArray()); // [ [ "lib/b", 3 ] ]
   * ```
   */
  range(options: RangeOptions<K> = {}): MapIterator<[K, V]> {
    const range = checkRange("take range", options, RANGE_OPTIONS, this.#setup.options.comparator);
    return new Cursor(this.#store, "entries", range);
  }

  /** Iterates over the keys, in order. */
  keys(): MapIterator<K> {
    return new Cursor(this.#store, "keys");
  }

  /** The same as `keys`. */
  these(): MapIterator<K> {
    return this.keys();
  }

  /** Iterates over the values, in the order of their keys. */
  values(): MapIterator<V> {
    return new Cursor(this.#store, "values");
  }

  /** Iterates over the entries, in order. */
  entries(): MapIterator<[K, V]> {
    return new Cursor(this.#store, "entries");
  }

  /** The same as `entries`. */
  items(): MapIterator<[K, V]> {
    return this.entries();
  }

  /** The same as `entries`. */
  [Symbol.iterator](): MapIterator<[K, V]> {
    return this.entries();
  }

  /** Calls `callback` for each entry, as a loop would: it may use and change the map. */
  forEach(callback: (value: V, key: K, map: this) => void, thisArg?: unknown): void {
    checkFunction("forEach", "the callback", callback);
    const visit = thisArg === undefined ? callback : callback.bind(thisArg);
    visitAll(this.#store, visit, this);
  }

  /** A snapshot of the entries. */
  toArray(): [K, V][] {
    return reading(this.#store, "copy map", (store) => store.collect((at) => store.entryAt(at)));
  }

  /** A snapshot of the keys. */
  keysToArray(): K[] {
    return reading(this.#store, "copy map", (store) => store.collect((at) => store.keyAt(at)));
  }

  /** A snapshot of the values, in the order of their keys. */
  valuesToArray(): V[] {
    return reading(this.#store, "copy map", (store) => store.collect((at) => store.valueAt(at)));
  }

  /** An independent map with the same entries and options. */
  clone(): SortedMap<K, V> {
    return this.#combine("clone map", [], algebra.UNION);
  }

  /** Replaces the contents with those of `other`. This map keeps its options. */
  assign(other: Iterable<readonly [K, V]>): void {
    const entries = this.#isSameAs(other) ? undefined : gatherEntries("assign", other);
    writing(this.#store, "assign", (store) => {
      const own = () => entriesOf("assign", store.collect((at) => store.entryAt(at)));
      load("assign", store, entries ?? own());
    });
  }

  /**
   * Adds the entries of `other`, whose values win.
   *
   * @example
   * ```ts
   * import { SortedMap } from "@cloister/cloister";
   *
   * const map = new SortedMap([["a", 1], ["b", 1]]);
   * map.update([["b", 2], ["c", 2]]);
   * console.log(`${map}`); // {a: 1, b: 2, c: 2}
   * map.assign([["d", 3]]);
   * console.log(`${map}`); // {d: 3}
   * ```
   */
  update(other: Iterable<readonly [K, V]>): void {
    this.#combineInto("update", other, algebra.UPDATE);
  }

  /**
   * A new map of the keys in either map. In all set operations, our values and options win.
   *
   * @example
   * ```ts
   * import { SortedMap } from "@cloister/cloister";
   *
   * const ours = new SortedMap([["a", 1], ["b", 1]]), theirs = new Map([["b", 2], ["c", 2]]);
   * console.log(`${ours.union(theirs)}`); // {a: 1, b: 1, c: 2}
   * console.log(`${ours.intersection(theirs)}`); // {b: 1}
   * console.log(`${ours.difference(theirs)}`); // {a: 1}
   * console.log(`${ours.symmetricDifference(theirs)}`); // {a: 1, c: 2}
   * ```
   */
  union(other: Iterable<readonly [K, V]>): SortedMap<K, V> {
    return this.#combine("take union", other, algebra.UNION);
  }

  /** A new map of the keys in both maps. */
  intersection(other: Iterable<readonly [K, V]>): SortedMap<K, V> {
    return this.#combine("take intersection", other, algebra.INTERSECTION);
  }

  /** A new map of our keys that `other` lacks. */
  difference(other: Iterable<readonly [K, V]>): SortedMap<K, V> {
    return this.#combine("take difference", other, algebra.DIFFERENCE);
  }

  /** A new map of the keys in just one of the maps. */
  symmetricDifference(other: Iterable<readonly [K, V]>): SortedMap<K, V> {
    return this.#combine("take symmetricDifference", other, algebra.SYMMETRIC_DIFFERENCE);
  }

  /** `union`, in place. */
  unionWith(other: Iterable<readonly [K, V]>): void {
    this.#combineInto("unionWith", other, algebra.UNION);
  }

  /** `intersection`, in place. */
  intersectWith(other: Iterable<readonly [K, V]>): void {
    this.#combineInto("intersectWith", other, algebra.INTERSECTION);
  }

  /** `difference`, in place. */
  differenceWith(other: Iterable<readonly [K, V]>): void {
    this.#combineInto("differenceWith", other, algebra.DIFFERENCE);
  }

  /** `symmetricDifference`, in place. */
  symmetricDifferenceWith(other: Iterable<readonly [K, V]>): void {
    this.#combineInto("symmetricDifferenceWith", other, algebra.SYMMETRIC_DIFFERENCE);
  }

  /** Whether `other` has the same keys, by our comparator, and equal values: by value, if either is shared. */
  equals(other: SortedMap<K, V>): boolean {
    if (!(other instanceof SortedMap)) {
      throw argumentError("test equals", "expected a SortedMap", other);
    }
    if (this.#isSameAs(other)) return true;
    const ours = this.toArray();
    const given = other.toArray();
    if (ours.length !== given.length) return false;
    const { compare } = this.#store;
    const theirs = given.sort(([a], [b]) => compare(a, b));
    const equal = this.parSafe || other.parSafe ? valuesEqual : sameValueZero;
    return ours.every(([key, value], i) => {
      return compare(key, theirs[i][0]) === 0 && equal(value, theirs[i][1]);
    });
  }

  /** The form `{1: a, 2: b}`. */
  toString(): string {
    return mapToString(this, this.toArray());
  }

  /** The entries, as an array of pairs. */
  toJSON(): [K, V][] {
    return this.toArray();
  }

  // Another shared map is copied before our lock is taken, so no thread ever holds both locks.
  // This map itself, by any attachment, is read under the lock, so that the call stays one step.

  #isSameAs(other: Iterable<readonly [K, V]>): boolean {
    if (!(other instanceof SortedMap && #store in other)) return false;
    return other === this || leadToSame(this.#setup.handle, other.#setup.handle);
  }

  #combine(action: string, other: Iterable<readonly [K, V]>, rule: algebra.Rule): SortedMap<K, V> {
    const result = new SortedMap<K, V>([], this.#setup.options);
    const mergeWith = (right: MapStore<K, V>) => {
      reading(this.#store, action, (left) => {
        algebra.combine(action, result.#store, [left, right], rule);
      });
    };
    if (this.#isSameAs(other)) {
      mergeWith(this.#store);
    } else if (other instanceof SortedMap && this.#canReadInPlace(other)) {
      reading(other.#store, action, mergeWith);
    } else {
      const copy = new LocalStore<K, V>(this.keyType, "value", this.#store.compare);
      load(action, copy, gatherEntries(action, other));
      mergeWith(copy);
    }
    return result;
  }

  #canReadInPlace(other: SortedMap<K, V>): boolean {
    return !other.parSafe && other.comparator === this.comparator && other.keyType === this.keyType;
  }

  #combineInto(action: string, other: Iterable<readonly [K, V]>, rule: algebra.Rule): void {
    const right = this.#isSameAs(other)
      ? undefined
      : ascending(action, this.#store, gatherEntries(action, other));
    writing(this.#store, action, (store) => {
      if (right !== undefined) algebra.combineInto(action, store, right, rule);
      else if (rule.both === "neither") store.clear();
    });
  }

  static {
    storeOf = (map) => map.#store;
    defineInspection(this.prototype, (map) => new Map(map.toArray()));
  }
}

function gatherEntries<K, V>(action: string, source: Iterable<readonly [K, V]>): Entries<K, V> {
  return entriesOf(action, source instanceof SortedMap ? source.toArray() : source);
}

function takeAtRank<K, V>(store: MapStore<K, V>, rank: number): [K, V] | undefined {
  const entry = store.entryAtRank(rank);
  if (entry !== undefined) store.removeAtRank(rank);
  return entry;
}
