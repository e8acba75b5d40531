import { type EltType, type EltTypes, fits } from "../codec/elt_type.ts";
import { sameValueZero, valuesEqual } from "../codec/equality.ts";
import type { Ref } from "../collection.ts";
import { type Comparator, defaultComparator, toCompare } from "../comparator.ts";
import { argumentError, checkFunction, checkInteger } from "../internal/arguments.ts";
import { gather } from "../internal/bulk.ts";
import { defineInspection, listToString } from "../internal/printing.ts";
import { Attachment, leadToSame, notShared } from "../memory/handle.ts";
import { reading, writing } from "../sync/guard.ts";
import { LocalListIterator } from "./local_iterator.ts";
import { LocalStore } from "./local_store.ts";
import { checkIndex, isIndex, lastIndex, matches, referenceTo, takeAt } from "./rules.ts";
import { attachTo, type FullHandle, type Setup, setUp } from "./settings.ts";
import type { ListStore } from "./store.ts";
import type { ListHandle, ListOptions, ReadonlyList } from "./types.ts";

/** For the searches, which read a list in place. */
export let storeOf: <T>(list: List<T>) => ListStore<T>;

/**
 * A growable sequence, indexed from 0. A local list holds references and compares them as
 * `Array.prototype.includes` does. With `parSafe: true` it lives in shared memory, holds copies,
 * compares by value, and each method is atomic. Write its type as `List<T>`: `E` only serves to
 * infer `T` from `eltType`.
 *
 * | Operation | Cost |
 * | --- | --- |
 * | `get`, `set`, `update`, `pushBack`, `popBack` | O(1), amortised |
 * | `insert`, `getAndRemove`, `remove`, `find`, `count` | O(n) |
 * | `sort` | O(n log n) |
 *
 * @example
 * ```ts
 * import { List } from "@cloister/cloister";
 *
 * const list = new List([10, 9, 8]);
 * list.pushBack(9);
 * list.sort();
 * console.log(`${list}`, list.find(9)); // [8, 9, 9, 10] 1
 * ```
 */
export class List<T extends EltTypes[E], E extends EltType = EltType> implements ReadonlyList<T> {
  readonly #setup: Setup<T>;
  readonly #store: ListStore<T>;
  /** The store again, if it is local: a step that cannot fail is 4x as fast with no guard. */
  readonly #local: LocalStore<T> | undefined;

  /** Makes an empty list. */
  constructor(items: readonly [], options?: ListOptions<E>);
  /** Makes a list of `items`. If they are a list, its options are the defaults. */
  constructor(items?: Iterable<T>, options?: ListOptions<E>);
  constructor(items: Iterable<T> = [], options: ListOptions<E> = {}) {
    const action = "create list";
    const attached = items instanceof Attachment;
    this.#setup = attached
      ? attachTo(items.handle as FullHandle<T>)
      : setUp(action, options, items instanceof List ? items.#setup.options : {});
    const store = this.#store = this.#setup.store;
    this.#local = store instanceof LocalStore ? store : undefined;
    if (attached) return;
    const elts = gatherElements(action, items);
    if (elts.length > 0) this.#write(action, (store) => store.insertAll(action, 0, elts));
  }

  /**
   * The shared list that a {@link List.handle} from any thread leads to.
   *
   * @example
   * ```ts
   * import { List } from "@cloister/cloister";
   *
   * const list = new List([1], { parSafe: true });
   * const posted = structuredClone(list.handle); // As `postMessage` would give it to a worker
   * List.attach(posted).pushBack(2);
   * console.log(`${list}`); // [1, 2]
   * ```
   */
  static attach<T>(handle: ListHandle<T>): List<T> {
    return new List<T>(new Attachment("List", handle) as never);
  }

  /** What to post to a worker of your own. Tasks take the list itself. Throws if it is local. */
  get handle(): ListHandle<T> {
    if (this.#setup.handle === undefined) throw notShared("List");
    return this.#setup.handle;
  }

  /** Whether it lives in shared memory. */
  get parSafe(): boolean {
    return this.#setup.options.parSafe;
  }

  /** What it may hold. */
  get eltType(): EltType {
    return this.#setup.options.eltType;
  }

  /** The number of elements. */
  get size(): number {
    return this.#local?.size ?? this.#read("read size of list", (store) => store.size);
  }

  /** Whether there are no elements. */
  isEmpty(): boolean {
    return this.size === 0;
  }

  /** The first element. Throws a `RangeError` if there is none. */
  get first(): T {
    const action = "read first of list";
    return this.#read(action, (store) => store.get(checkIndex(action, 0, store.size - 1)));
  }

  /** The last element. Throws a `RangeError` if there is none. */
  get last(): T {
    const action = "read last of list";
    return this.#read(action, (store) => store.get(lastIndex(action, store)));
  }

  /** The element at an index. Throws a `RangeError` if there is none. */
  get(index: number): T {
    const local = this.#local;
    if (local !== undefined && isIndex(index, local.size - 1)) return local.items[index];
    const action = "get from list";
    return this.#read(action, (store) => store.get(checkIndex(action, index, store.size - 1)));
  }

  /** The element at an index, which counts from the end if negative, or undefined. */
  at(index: number): T | undefined {
    const action = "read list at an index";
    checkInteger(action, "index", index);
    return this.#read(action, (store) => {
      const position = index < 0 ? index + store.size : index;
      return isIndex(position, store.size - 1) ? store.get(position) : undefined;
    });
  }

  /** Replaces the element at an index. */
  set(index: number, elt: T): void {
    const action = "set in list";
    this.#write(action, (store) => {
      store.set(action, checkIndex(action, index, store.size - 1), elt);
    });
  }

  /**
   * Replaces the element at an index with what `next` makes of it, in one step, and returns that.
   *
   * @example
   * ```ts
   * import { List } from "@cloister/cloister";
   *
   * const scores = new List([10, 20]);
   * console.log(scores.update(1, (old) => old + 5), `${scores}`); // 25 [10, 25]
   * ```
   */
  update(index: number, next: (old: T) => T): T {
    const action = "update list";
    checkFunction(action, "the callback", next);
    return this.#write(action, (store) => {
      const elt = next(store.get(checkIndex(action, index, store.size - 1)));
      store.setIfChanged(action, index, elt);
      return elt;
    });
  }

  /**
   * A reference that survives appends, and throws once its element is removed, shifted or sorted.
   *
   * @example
   * ```ts
   * import { List } from "@cloister/cloister";
   *
   * const list = new List(["a", "b"]);
   * const second = list.ref(1);
   * list.pushBack("c");
   * second.value = "B";
   * console.log(`${list}`); // [a, B, c]
   * ```
   */
  ref(index: number): Ref<T> {
    const action = "make ref into list";
    const epoch = this.#read(action, (store) => {
      checkIndex(action, index, store.size - 1);
      return store.shifts.open(action);
    });
    return referenceTo(this.#store, index, epoch);
  }

  /** Appends an element, and returns its index. */
  pushBack(elt: T): number {
    const local = this.#local;
    if (local?.guard.depth === 0 && fits(local.eltType, elt)) return local.items.push(elt) - 1;
    const action = "pushBack onto list";
    return this.#write(action, (store) => {
      const index = store.size;
      store.insert(action, index, elt);
      return index;
    });
  }

  /** Appends all of `items`, in one step. */
  pushBackAll(items: Iterable<T>): void {
    this.#insertAll("pushBackAll onto list", items, (size) => size);
  }

  /** Removes the last element and returns it. Throws a `RangeError` if there is none. */
  popBack(): T {
    const action = "popBack from list";
    return this.#write(action, (store) => takeAt(store, lastIndex(action, store)));
  }

  /** Removes the element at an index, closes the gap, and returns the element. */
  getAndRemove(index: number): T {
    const action = "getAndRemove from list";
    return this.#write(action, (store) => takeAt(store, checkIndex(action, index, store.size - 1)));
  }

  /** Inserts an element at an index from 0 to `size`, and shifts the rest. */
  insert(index: number, elt: T): void {
    const action = "insert into list";
    this.#write(action, (store) => {
      store.insert(action, checkIndex(action, index, store.size), elt);
      if (index < store.size - 1) store.shifts.note(index);
    });
  }

  /**
   * Inserts all of `items` at an index from 0 to `size`, in one step.
   *
   * @example
   * ```ts
   * import { List } from "@cloister/cloister";
   *
   * const list = new List([1, 4]);
   * list.insertAll(1, [2, 3]);
   * console.log(`${list}`); // [1, 2, 3, 4]
   * ```
   */
  insertAll(index: number, items: Iterable<T>): void {
    const action = "insertAll into list";
    this.#insertAll(action, items, (size) => checkIndex(action, index, size));
  }

  /** Other items are read first, so that no thread holds two locks. Our own are read in the step. */
  #insertAll(action: string, items: Iterable<T>, indexFor: (size: number) => number): void {
    const own = items instanceof List && #store in items && this.#isSameAs(items);
    const elts = own ? undefined : gatherElements(action, items);
    this.#write(action, (store) => {
      const before = store.size, index = indexFor(before);
      store.insertAll(action, index, elts ?? store.toArray());
      if (index < before && store.size > before) store.shifts.note(index);
    });
  }

  /**
   * Removes the first `count` equal elements, or all if `count` is 0, and returns how many.
   *
   * @example
   * ```ts
   * import { List } from "@cloister/cloister";
   *
   * const list = new List([7, 1, 7, 2, 7]);
   * console.log(list.remove(7), `${list}`); // 1 [1, 7, 2, 7]
   * console.log(list.remove(7, 0), `${list}`); // 2 [1, 2]
   * ```
   */
  remove(elt: T, count = 1): number {
    const action = "remove from list";
    checkInteger(action, "count", count, 0);
    return this.#write(action, (store) => {
      const indices = matches(store, elt, count || Infinity);
      if (indices.length === 0) return 0;
      if (indices.length === 1) store.removeAt(indices[0]);
      else store.removeAll(indices);
      store.shifts.note(indices[0]);
      return indices.length;
    });
  }

  /** Removes every element. */
  clear(): void {
    this.#write("clear list", (store) => {
      store.clear();
      store.shifts.note(0);
    });
  }

  /** Whether an equal element is present. */
  contains(elt: T): boolean {
    return this.find(elt) !== -1;
  }

  /** How many equal elements are present. */
  count(elt: T): number {
    return this.#read("count in list", (store) => matches(store, elt, Infinity).length);
  }

  /**
   * The index of the first equal element in `start..end`, or -1. An `end` of -1 is the last.
   *
   * @example
   * ```ts
   * import { List } from "@cloister/cloister";
   *
   * const list = new List(["a", "b", "a"]);
   * console.log(list.find("a"), list.find("a", 1), list.find("a", 1, 1)); // 0 2 -1
   * ```
   */
  find(elt: T, start = 0, end = -1): number {
    return this.#find("find in list", elt, start, end);
  }

  /** The same as `find`. */
  indexOf(elt: T, start = 0, end = -1): number {
    return this.#find("take indexOf in list", elt, start, end);
  }

  #find(action: string, elt: T, start: number, end: number): number {
    checkInteger(action, "start", start);
    checkInteger(action, "end", end);
    return this.#read(action, (store) => {
      const last = store.size - 1;
      if (last === -1) return -1;
      checkIndex(action, start, last, "start");
      return store.indexOf(elt, start, end === -1 ? last : checkIndex(action, end, last, "end"));
    });
  }

  /** The index of the first element that `predicate` accepts, or -1. */
  findIndex(predicate: (elt: T, index: number) => unknown): number {
    const action = "findIndex in list";
    checkFunction(action, "predicate", predicate);
    return this.#read(action, (store) => {
      for (let i = 0; i < store.size; i++) if (predicate(store.get(i), i)) return i;
      return -1;
    });
  }

  /**
   * Sorts in place. Equal elements keep their order, and numbers sort as numbers.
   *
   * @example
   * ```ts
   * import { List } from "@cloister/cloister";
   *
   * const words = new List(["ccc", "b", "a"]);
   * words.sort({ key: (word) => word.length });
   * console.log(`${words}`); // [b, a, ccc]
   * ```
   */
  sort(comparator: Comparator<T> = defaultComparator): void {
    const compare = toCompare("sort list", comparator, this.#store.eltType);
    this.#write("sort list", (store) => {
      store.sort(compare);
      store.shifts.note(0);
    });
  }

  /**
   * Whether another list has equal elements in the same order: by value, if either is shared.
   *
   * @example
   * ```ts
   * import { List } from "@cloister/cloister";
   *
   * const local = new List([{ id: 1 }]);
   * console.log(local.equals(new List([{ id: 1 }]))); // false
   * console.log(local.equals(new List([{ id: 1 }], { parSafe: true }))); // true
   * ```
   */
  equals(other: ReadonlyList<unknown>): boolean {
    if (!(other instanceof List)) {
      throw argumentError("test equals", "expected a List", other);
    }
    if (this.#isSameAs(other)) return true;
    const equal = this.parSafe || other.parSafe ? valuesEqual : sameValueZero;
    const ours = this.toArray();
    const theirs = other.toArray();
    return ours.length === theirs.length && ours.every((elt, i) => equal(elt, theirs[i]));
  }

  /** An independent list with the same elements and options. */
  clone(): List<T> {
    return new List<T>(this);
  }

  /** The elements, in a new array. */
  toArray(): T[] {
    return this.#read("copy list", (store) => store.toArray());
  }

  /**
   * Iterates in order. A shared list gives a snapshot; a local one throws a
   * `ConcurrentModificationError` if the loop goes on after adding or removing.
   */
  these(): IteratorObject<T, undefined> {
    return this.#local === undefined ? this.toArray().values() : new LocalListIterator(this.#local);
  }

  /** Iterates as `these` does. */
  [Symbol.iterator](): IteratorObject<T, undefined> {
    return this.these();
  }

  /** The form `[1, 2, 3]`. */
  toString(): string {
    return listToString(this, this.toArray());
  }

  /** The elements, as an array. */
  toJSON(): T[] {
    return this.toArray();
  }

  #isSameAs(other: List<unknown>): boolean {
    return other.#store === this.#store || leadToSame(this.#setup.handle, other.#setup.handle);
  }

  #read<R>(action: string, operation: (store: ListStore<T>) => R): R {
    return reading(this.#store, action, operation);
  }

  #write<R>(action: string, operation: (store: ListStore<T>) => R): R {
    return writing(this.#store, action, operation);
  }

  static {
    storeOf = (list) => list.#store;
    defineInspection(this.prototype, (list) => list.toArray());
  }
}

function gatherElements<T>(action: string, items: Iterable<T>): ArrayLike<T> {
  return items instanceof List ? items.toArray() : gather(action, items);
}
