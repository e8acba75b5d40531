import type { EltType, EltTypes } from "../codec/elt_type.ts";
import { freezeDeeply, frozenValues } from "../codec/freeze.ts";
import { argumentError, checkFunction } from "../internal/arguments.ts";
import { isObject } from "../internal/objects.ts";
import { defineInspection, mapToString } from "../internal/printing.ts";
import { Attachment } from "../memory/handle.ts";
import { ABSENT, type HashTable } from "./hash_table.ts";
import { openTable, refuseCloning } from "./settings.ts";
import type { SharedMapHandle, SharedMapOptions } from "./types.ts";

/**
 * A hash map in shared memory, for a memo, a cache or counts. Threads that use different keys seldom
 * wait for each other, and each method is atomic.
 *
 * It holds copies. Keys are any plain data, equal by value. Iteration is over a snapshot, in no
 * fixed order. The objects that it and `get` give are frozen, since a change to one would be lost.
 * Write its type as `SharedMap<K, V>`: `KE` and `VE` only serve to infer those from `keyType` and
 * `valType`.
 *
 * | Operation | Cost |
 * | --- | --- |
 * | look up, add or delete a key | O(1) on average |
 * | `size` | O(1), but it stops all threads for some microseconds |
 * | `clear`, iteration | O(n), and stops all threads |
 *
 * @example
 * ```ts
 * import { forall, range, SharedMap, startLocales } from "@cloister/cloister";
 *
 * await using _cluster = await startLocales();
 * const lastDigits = new SharedMap<number, number>();
 * await forall(range(1, 1000), (n, map) => map.compute(n * n % 10, (c = 0) => c + 1), lastDigits);
 * console.log(lastDigits.get(9)); // 200
 * ```
 */
export class SharedMap<
  K extends EltTypes[KE],
  V extends EltTypes[VE],
  KE extends EltType = EltType,
  VE extends EltType = EltType,
> implements ReadonlyMap<K, V> {
  readonly #table: HashTable<K, V>;

  /** Makes an empty map. */
  constructor(entries: readonly [], options?: SharedMapOptions<KE, VE>);
  /** Makes a map of `entries`; of equal keys, the last one's value wins. */
  constructor(entries?: Iterable<readonly [K, V]> | null, options?: SharedMapOptions<KE, VE>);
  constructor(entries?: Iterable<readonly [K, V]> | null, options: SharedMapOptions<KE, VE> = {}) {
    const action = "create SharedMap";
    this.#table = openTable("SharedMap", entries, options);
    refuseCloning(this);
    if (entries instanceof Attachment) return;
    for (const entry of entries ?? []) {
      if (!isObject(entry)) throw argumentError(action, "an entry must be [key, value]", entry);
      this.#table.put(action, entry[0], entry[1], true);
    }
  }

  /** The map that a {@link SharedMap.handle} from any thread leads to. */
  static attach<K, V>(handle: SharedMapHandle<K, V>): SharedMap<K, V> {
    return new SharedMap<K, V>(new Attachment("SharedMap", handle) as never);
  }

  /** What to post to a worker of your own. Tasks take the map itself. */
  get handle(): SharedMapHandle<K, V> {
    return this.#table.handle as SharedMapHandle<K, V>;
  }

  /** What its keys may be. */
  get keyType(): EltType {
    return this.#table.handle.keyType;
  }

  /** What its values may be. */
  get valType(): EltType {
    return this.#table.handle.valType!;
  }

  /** The number of entries. */
  get size(): number {
    return this.#table.size("read size of map");
  }

  /** Whether the key is present. */
  has(key: K): boolean {
    return this.#table.lookUp("look up key", key, false) !== ABSENT;
  }

  /**
   * The key's value, or undefined. An object is a frozen copy: change it with `compute`.
   *
   * @example
   * ```ts
   * import { SharedMap } from "@cloister/cloister";
   *
   * const names = new SharedMap<number[], string[]>([[[0, 0], ["origin"]]]);
   * const found = names.get([0, 0]); // Keys are compared by value.
   * console.log(found, Object.isFrozen(found)); // [ "origin" ] true
   * ```
   */
  get(key: K): V | undefined {
    const value = this.#table.lookUp("get", key, true);
    return value === ABSENT ? undefined : freezeDeeply(value);
  }

  /** Adds an entry, or replaces its value. Returns the map. */
  set(key: K, value: V): this {
    this.#table.put("set", key, value, true);
    return this;
  }

  /** Adds an entry, unless the key is present. Returns whether it did. */
  add(key: K, value: V): boolean {
    return this.#table.put("add", key, value, false);
  }

  /**
   * The key's value as `get` gives it, after adding the key with `value` if it is absent.
   *
   * @example
   * ```ts
   * import { SharedMap } from "@cloister/cloister";
   *
   * const owners = new SharedMap<string, string>();
   * console.log(owners.getOrInsert("desk", "ada"), owners.getOrInsert("desk", "bob")); // ada ada
   * ```
   */
  getOrInsert(key: K, value: V): V {
    this.#table.checkValue("getOrInsert", value);
    return freezeDeeply(this.#table.getOrInsert("getOrInsert", key, () => value));
  }

  /**
   * As `getOrInsert`, with what `make` returns. `make` runs only if the key is absent, and with no
   * lock held, so it may be slow and may use the map. Several threads may run it for one key: the
   * first result wins, and all get that.
   *
   * @example
   * ```ts
   * import { SharedMap } from "@cloister/cloister";
   *
   * const memo = new SharedMap<number, number>([[0, 0], [1, 1]]);
   * const fib = (n: number): number => memo.getOrInsertComputed(n, () => fib(n - 1) + fib(n - 2));
   * console.log(fib(70)); // 190392490709135
   * ```
   */
  getOrInsertComputed(key: K, make: (key: K) => V): V {
    checkFunction("getOrInsertComputed", "the callback", make);
    return freezeDeeply(this.#table.getOrInsert("getOrInsertComputed", key, make));
  }

  /**
   * Gives the key the value that `update` makes of its old one, in one step, and returns that.
   * `update` gets a copy that it may change. It runs under a lock, and must not use the map.
   *
   * @example
   * ```ts
   * import { SharedMap } from "@cloister/cloister";
   *
   * const tags = new SharedMap<string, string[]>();
   * for (const tag of ["maths", "music"]) tags.compute("ada", (old = []) => [...old, tag]);
   * console.log(tags.get("ada")); // [ "maths", "music" ]
   * ```
   */
  compute(key: K, update: (old: V | undefined) => V): V {
    checkFunction("compute", "the callback", update);
    return this.#table.compute("compute", key, update);
  }

  /** Removes a key, and returns whether it was present. */
  delete(key: K): boolean {
    return this.#table.delete("delete", key);
  }

  /** Removes every entry. */
  clear(): void {
    this.#table.clear("clear map");
  }

  /** A snapshot of the entries, as copies that are not frozen. */
  toArray(): [K, V][] {
    return this.#table.snapshot("copy map", (stripe, at) => [stripe.keyAt(at), stripe.valueAt(at)]);
  }

  /** Iterates over a snapshot of the keys. */
  keys(): MapIterator<K> {
    return frozenValues(this.#table.snapshot("copy map", (stripe, at) => stripe.keyAt(at)));
  }

  /** Iterates over a snapshot of the values. */
  values(): MapIterator<V> {
    return frozenValues(this.#table.snapshot("copy map", (stripe, at) => stripe.valueAt(at)));
  }

  /** Iterates over a snapshot of the entries. */
  entries(): MapIterator<[K, V]> {
    const entries = this.toArray();
    for (const entry of entries) entry.forEach(freezeDeeply);
    return entries.values();
  }

  /** The same as `entries`. */
  [Symbol.iterator](): MapIterator<[K, V]> {
    return this.entries();
  }

  /** Calls `callback` for each entry of a snapshot. It may use and change the map. */
  forEach(callback: (value: V, key: K, map: this) => void, thisArg?: unknown): void {
    checkFunction("forEach", "the callback", callback);
    for (const [key, value] of this.entries()) callback.call(thisArg, value, key, this);
  }

  /** The form `{a: 1, b: 2}`. */
  toString(): string {
    return mapToString(this, this.toArray());
  }

  /** The entries, as an array of pairs. */
  toJSON(): [K, V][] {
    return this.toArray();
  }

  static {
    defineInspection(this.prototype, (map) => new Map(map.toArray()));
  }
}
