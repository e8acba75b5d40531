// A shared list's elements.
//
//   state   the vector of elements, the vector of the shift log, and the log's floor

import { type Compare, defaultComparator } from "../comparator.ts";
import { isBox, releaseAll, STATE, storeAll } from "../memory/cell.ts";
import type { EltType } from "../codec/elt_type.ts";
import { Heap } from "../memory/heap.ts";
import { Lock } from "../sync/lock.ts";
import { SharedCodec } from "../memory/shared_codec.ts";
import { CellVector, VECTOR_INTS } from "./cell_vector.ts";
import { ShiftLog, type ShiftRecord, UNSHIFTED } from "./shift_log.ts";
import { sortedIndices, sortsNatively } from "./sorting.ts";
import type { ListStore } from "./store.ts";

const ELEMENTS = STATE;
const SHIFT_PAIRS = STATE + VECTOR_INTS;
/** Counts down from UNSHIFTED, so that new memory needs no setting up. */
const FLOOR = STATE + 2 * VECTOR_INTS;

export class SharedStore<T> implements ListStore<T> {
  readonly guard: Lock;
  readonly shifts: ShiftLog;
  readonly eltType: EltType;
  readonly #heap: Heap;
  readonly #codec: SharedCodec<T>;
  readonly #cells: CellVector;

  constructor(buffer: SharedArrayBuffer, eltType: EltType) {
    const heap = new Heap(buffer);
    this.guard = new Lock(heap);
    this.shifts = new ShiftLog(new SharedShiftRecord(heap));
    this.eltType = eltType;
    this.#heap = heap;
    this.#codec = new SharedCodec(heap, eltType);
    this.#cells = new CellVector(heap, ELEMENTS);
  }

  get size(): number {
    return this.#cells.length;
  }

  get(index: number): T {
    return this.#codec.load(this.#cells.get(index));
  }

  set(action: string, index: number, elt: T): void {
    this.#setCell(index, this.#codec.store(action, elt));
  }

  setIfChanged(action: string, index: number, elt: T): void {
    const encoded = this.#codec.prepare(action, elt);
    if (this.#codec.isStored(this.#cells.get(index), elt, encoded)) return;
    this.#setCell(index, this.#codec.storePrepared(action, elt, encoded));
  }

  #setCell(index: number, cell: number): void {
    const old = this.#cells.get(index);
    this.#cells.set(index, cell);
    this.#codec.release(old);
  }

  insert(action: string, index: number, elt: T): void {
    const cell = this.#codec.store(action, elt);
    try {
      this.#cells.open(action, index, 1);
    } catch (error) {
      this.#codec.release(cell);
      throw error;
    }
    this.#cells.set(index, cell);
  }

  insertAll(action: string, index: number, elts: ArrayLike<T>): void {
    const cells = this.#codec.asCells(elts) ?? storeAll(action, this.#codec, elts);
    try {
      this.#cells.open(action, index, cells.length);
    } catch (error) {
      releaseAll(this.#codec, cells);
      throw error;
    }
    this.#cells.view().set(cells, index);
  }

  removeAt(index: number): void {
    const cell = this.#cells.get(index);
    this.#cells.close(index, 1);
    this.#codec.release(cell);
  }

  removeAll(indices: readonly number[]): void {
    const cells = this.#cells.view();
    this.#heap.markWrite();
    let kept = indices[0];
    for (let index = kept, next = 0; index < cells.length; index++) {
      if (index !== indices[next]) cells[kept++] = cells[index];
      else this.#codec.release(cells[indices[next++]]);
    }
    this.#cells.close(kept, indices.length);
  }

  clear(): void {
    releaseAll(this.#codec, this.#cells.view());
    this.#cells.close(0, this.size);
  }

  indexOf(elt: T, start: number, end: number): number {
    for (let i = start; i <= end; i++) if (this.#codec.holds(this.#cells.get(i), elt)) return i;
    return -1;
  }

  sort(compare: Compare<T>): void {
    const cells = this.#cells.view();
    const copy = cells.slice();
    if (
      compare === defaultComparator && copy.every((cell) => !isBox(cell) && sortsNatively(cell))
    ) {
      copy.sort();
      this.#heap.markWrite();
      cells.set(copy);
    } else {
      const order = sortedIndices(this.toArray(), compare);
      this.#heap.markWrite();
      for (let i = 0; i < order.length; i++) cells[i] = copy[order[i]];
    }
  }

  toArray(): T[] {
    const cells = this.#cells.view();
    const elts = new Array<T>(cells.length);
    for (let i = 0; i < cells.length; i++) elts[i] = this.#codec.load(cells[i]);
    return elts;
  }
}

class SharedShiftRecord extends CellVector implements ShiftRecord {
  readonly #header: Int32Array;

  constructor(heap: Heap) {
    super(heap, SHIFT_PAIRS);
    this.#header = heap.ints;
  }

  get floor(): number {
    return UNSHIFTED - this.#header[FLOOR];
  }

  /** It is set only after a change to a vector, which has marked the write. */
  set floor(index: number) {
    this.#header[FLOOR] = UNSHIFTED - index;
  }

  endWith(action: string, index: number, epoch: number, floor: number): void {
    if (index === this.length) this.open(action, index, 2);
    else this.close(index + 2, this.length - index - 2);
    this.set(index, epoch);
    this.set(index + 1, floor);
  }
}
