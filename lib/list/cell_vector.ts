// A growable run of cells in a heap. Its state is three ints: address, capacity and length.
// Callers hold the lock.

import type { Heap } from "../memory/heap.ts";

export const VECTOR_INTS = 3;
const MIN_CAPACITY = 8;

export class CellVector {
  readonly #heap: Heap;
  readonly #address: number;
  readonly #capacity: number;
  readonly #length: number;

  /** `state` is where its three ints lie. */
  constructor(heap: Heap, state: number) {
    this.#heap = heap;
    this.#address = state;
    this.#capacity = state + 1;
    this.#length = state + 2;
  }

  get length(): number {
    return this.#heap.ints[this.#length];
  }

  get(index: number): number {
    return this.#heap.cells[this.#heap.ints[this.#address] + index];
  }

  set(index: number, cell: number): void {
    this.#heap.markWrite();
    this.#heap.cells[this.#heap.ints[this.#address] + index] = cell;
  }

  /** The cells themselves, until the vector next changes length. Mark a write to them. */
  view(): Float64Array {
    const address = this.#heap.ints[this.#address];
    return this.#heap.cells.subarray(address, address + this.length);
  }

  /** Makes a gap of `count` cells at `index`, or throws and changes nothing. */
  open(action: string, index: number, count: number): void {
    const length = this.length;
    if (length + count > this.#heap.ints[this.#capacity]) this.#grow(action, length + count);
    this.#move(index, index + count, length - index);
    this.#heap.ints[this.#length] = length + count;
  }

  /** Takes out `count` cells at `index`. */
  close(index: number, count: number): void {
    const ints = this.#heap.ints;
    const length = this.length - count;
    this.#move(index + count, index, length - index);
    ints[this.#length] = length;
    // What the cells no longer need may serve the elements' own bytes.
    const capacity = Math.max(2 * length, MIN_CAPACITY);
    if (2 * capacity > ints[this.#capacity]) return;
    ints[this.#capacity] = capacity;
    this.#heap.shrink(ints[this.#address], capacity);
  }

  #move(from: number, to: number, count: number): void {
    this.#heap.markWrite();
    if (count === 0) return;
    const address = this.#heap.ints[this.#address];
    this.#heap.cells.copyWithin(address + to, address + from, address + from + count);
  }

  /** Grows by half, or by less when that would pass maxBytes. */
  #grow(action: string, needed: number): void {
    for (let spare = Math.max(this.length >> 1, MIN_CAPACITY);; spare >>= 1) {
      if (this.#tryGrow(needed + spare)) return;
      if (spare === 0) throw this.#heap.fullError(action);
    }
  }

  #tryGrow(capacity: number): boolean {
    const heap = this.#heap;
    const old = heap.ints[this.#address];
    if (old === 0 || !heap.tryExtend(old, capacity)) {
      const address = heap.tryAllocate(capacity);
      if (address === 0) return false;
      heap.cells.copyWithin(address, old, old + this.length);
      heap.ints[this.#address] = address;
      if (old !== 0) heap.free(old);
    }
    heap.ints[this.#capacity] = capacity;
    return true;
  }
}
