// The keys whose hashes start with the same bits: a hash table with its own lock and its own heap.
//
//   slot   [ hash | unused ] [ key ] [ value ]       a set's has no value; hash 0 is a vacancy
//
// Probing is linear, and a removal moves later keys back, so no vacancy lies between a key and its
// home slot. A quarter of the slots or more are vacant. An empty stripe has no table.
//
// Callers hold the lock. A method that throws has changed nothing, and each allocates before its
// change and frees after it, as `SubHeap` asks.

import type { EltType } from "../codec/elt_type.ts";
import { sameValueZero } from "../codec/equality.ts";
import { isBox, STATE } from "../memory/cell.ts";
import type { Heap } from "../memory/heap.ts";
import { SharedCodec } from "../memory/shared_codec.ts";
import type { SubHeap } from "../memory/sub_heap.ts";
import { writing } from "../sync/guard.ts";
import type { StripeLock } from "../sync/stripe_lock.ts";
import type { Key } from "./key.ts";

const SIZE = STATE;
/** These two seldom change, so they stand apart from the lock's cache line. */
const TABLE = 16;
const CAPACITY = 17;

const KEY = 1;
const VALUE = 2;
const FIRST_CAPACITY = 4;
/** The share of its slots at which a table must grow, and that from which it soon will. */
const FULL = 3 / 4;
const NEARLY_FULL = 23 / 32;
/** A smaller table grows in less time than it takes to find other work. */
const SLOW_TO_GROW = 1024;

/** Whether `find` runs no decoder for this key, and so may read memory that is changing. */
export function isComparedInPlace({ value }: Key<unknown>): boolean {
  return typeof value === "string" || (typeof value === "number" && !isBox(value));
}

export class Stripe<K, V> {
  readonly guard: StripeLock;
  readonly values: SharedCodec<V>;
  readonly #keys: SharedCodec<K>;
  readonly #memory: Heap;
  readonly #heap: SubHeap;
  readonly #header: Int32Array;
  readonly #slotWords: number;
  /** It keeps a compiler from dropping the reads of `prefetch`. */
  #prefetched = 0;

  /** `heap` lies in `memory`. A set has no `valType`. */
  constructor(
    memory: Heap,
    heap: SubHeap,
    guard: StripeLock,
    keyType: EltType,
    valType?: EltType,
  ) {
    this.guard = guard;
    this.values = new SharedCodec(heap, valType ?? "value");
    this.#keys = new SharedCodec(heap, keyType);
    this.#memory = memory;
    this.#heap = heap;
    this.#header = heap.header;
    this.#slotWords = valType === undefined ? 2 : 3;
  }

  get size(): number {
    return this.#header[SIZE];
  }

  /** Whether another thread is likely to be busy for long with its growth. It needs no lock. */
  get seemsToGrow(): boolean {
    return this.guard.seemsHeld && this.#isFilledTo(FULL) && this.#header[CAPACITY] >= SLOW_TO_GROW;
  }

  /** Grows now if it soon would, unless it seems busy. Unlike the other methods, it takes the lock. */
  growEarly(action: string): void {
    if (this.guard.seemsHeld || !this.#isFilledTo(NEARLY_FULL)) return;
    writing(this, action, () => {
      if (this.size > 0 && this.#isFilledTo(NEARLY_FULL)) this.#grow(action);
    });
  }

  /** The slot of `key`, or 0. Whatever it reads, it ends within a capacity that the table has had. */
  find(key: Key<K>): number {
    const { ints } = this.#memory, { hash } = key;
    const table = this.#header[TABLE], capacity = this.#header[CAPACITY];
    for (let probes = 0; probes < capacity; probes++) {
      const slot = table + (hash + probes & capacity - 1) * this.#slotWords;
      const held = ints[2 * slot];
      if (held === 0) break;
      if (held === hash && this.#holds(slot, key)) return slot;
    }
    return 0;
  }

  /** Reads the home slot of each key, so that their cache misses overlap. */
  prefetch(keys: readonly Key<K>[]): void {
    const { ints } = this.#memory, table = this.#header[TABLE], mask = this.#header[CAPACITY] - 1;
    if (table === 0) return;
    for (const { hash } of keys) {
      this.#prefetched ^= ints[2 * (table + (hash & mask) * this.#slotWords)];
    }
  }

  keyAt(slot: number): K {
    return this.#keys.load(this.#memory.cells[slot + KEY]);
  }

  valueCellAt(slot: number): number {
    return this.#memory.cells[slot + VALUE];
  }

  valueAt(slot: number): V {
    return this.values.load(this.valueCellAt(slot));
  }

  /** Adds a key that is absent. `encoded` is what `prepare` gave for `value`. */
  insert(action: string, key: Key<K>, value: V, encoded: Uint8Array | undefined): void {
    const header = this.#header, hasValue = this.#slotWords > VALUE;
    const keyCell = this.#keys.storePrepared(action, key.value, key.encoded);
    let valueCell = 0;
    try {
      if (hasValue) valueCell = this.values.storePrepared(action, value, encoded);
      if (this.#isFilledTo(FULL)) this.#grow(action);
    } catch (error) {
      this.#keys.release(keyCell);
      this.values.release(valueCell);
      throw error;
    }
    const slot = this.#vacancyFor(key.hash, header[TABLE], header[CAPACITY]);
    const { ints, cells } = this.#memory;
    this.markWrite();
    ints[2 * slot] = key.hash;
    cells[slot + KEY] = keyCell;
    if (hasValue) cells[slot + VALUE] = valueCell;
    header[SIZE]++;
  }

  replace(action: string, slot: number, value: V, encoded: Uint8Array | undefined): void {
    const old = this.valueCellAt(slot);
    const cell = this.values.storePrepared(action, value, encoded);
    this.markWrite();
    this.#memory.cells[slot + VALUE] = cell;
    this.values.release(old);
  }

  remove(slot: number): void {
    const header = this.#header, table = header[TABLE];
    const keyCell = this.#memory.cells[slot + KEY];
    const valueCell = this.#slotWords > VALUE ? this.valueCellAt(slot) : 0;
    this.markWrite();
    this.#vacate((slot - table) / this.#slotWords);
    if (--header[SIZE] === 0) {
      header[TABLE] = header[CAPACITY] = 0;
      this.#heap.free(table);
    }
    this.#keys.release(keyCell);
    this.values.release(valueCell);
  }

  markWrite(): void {
    this.#heap.markWrite();
  }

  /** Forgets its keys and its memory, which the caller frees. */
  reset(): void {
    this.#heap.reset();
    this.#header[SIZE] = this.#header[TABLE] = this.#header[CAPACITY] = 0;
  }

  forEachSlot(visit: (slot: number) => void): void {
    const { ints } = this.#memory, table = this.#header[TABLE];
    const end = table + this.#header[CAPACITY] * this.#slotWords;
    for (let slot = table; slot < end; slot += this.#slotWords) {
      if (ints[2 * slot] !== 0) visit(slot);
    }
  }

  #isFilledTo(share: number): boolean {
    return this.#header[SIZE] >= share * this.#header[CAPACITY];
  }

  #holds(slot: number, { value, encoded }: Key<K>): boolean {
    const cell = this.#memory.cells[slot + KEY];
    if (typeof value === "number" && encoded === undefined) return sameValueZero(cell, value);
    // Equal keys nearly always have the same bytes, and then nothing need be decoded.
    if (encoded !== undefined && this.#keys.holdsEncoding(cell, encoded)) return true;
    return this.#keys.holds(cell, value);
  }

  #vacancyFor(hash: number, table: number, capacity: number): number {
    const { ints } = this.#memory;
    for (let index = hash;; index++) {
      const slot = table + (index & capacity - 1) * this.#slotWords;
      if (ints[2 * slot] === 0) return slot;
    }
  }

  #copySlot(from: number, to: number): void {
    const { ints, cells } = this.#memory;
    ints[2 * to] = ints[2 * from];
    cells[to + KEY] = cells[from + KEY];
    if (this.#slotWords > VALUE) cells[to + VALUE] = cells[from + VALUE];
  }

  /** Empties the slot at index `gap`, and fills it with any later key that was probed past it. */
  #vacate(gap: number): void {
    const { ints } = this.#memory, width = this.#slotWords;
    const table = this.#header[TABLE], mask = this.#header[CAPACITY] - 1;
    for (let index = gap + 1 & mask;; index = index + 1 & mask) {
      const hash = ints[2 * (table + index * width)];
      if (hash === 0) break;
      if ((index - hash & mask) < (index - gap & mask)) continue;
      this.#copySlot(table + index * width, table + gap * width);
      gap = index;
    }
    ints[2 * (table + gap * width)] = 0;
  }

  #grow(action: string): void {
    const header = this.#header, old = header[TABLE];
    const capacity = 2 * header[CAPACITY] || FIRST_CAPACITY;
    const table = this.#heap.allocate(action, capacity * this.#slotWords);
    const { ints } = this.#memory;
    ints.fill(0, 2 * table, 2 * (table + capacity * this.#slotWords));
    this.forEachSlot((slot) => {
      this.#copySlot(slot, this.#vacancyFor(ints[2 * slot], table, capacity));
    });
    header[TABLE] = table;
    header[CAPACITY] = capacity;
    if (old !== 0) this.#heap.free(old);
  }
}
