// The atomic operations of a deque: each takes the lock once.
//
//   state   the block chain (blocks.ts), CLOSED, NOT_EMPTY and NOT_FULL (conditions), HAD_BOXES
//
// Signals come before the change they announce. Waiters need the lock to look, so they cannot
// tell, and a failure in between costs them a needless look rather than a lost wake-up. CLOSED and
// HAD_BOXES are each set in one store, which no death can cut in half.

import type { Maybe } from "../collection.ts";
import { checkIterable } from "../internal/arguments.ts";
import { checkBulkSize, isIndexed } from "../internal/bulk.ts";
import { isBox, releaseAll, storeAll } from "../memory/cell.ts";
import { Condition } from "../sync/condition.ts";
import type { EltType } from "../codec/elt_type.ts";
import { Heap } from "../memory/heap.ts";
import { Lock } from "../sync/lock.ts";
import { SharedCodec } from "../memory/shared_codec.ts";
import { AFTER_BLOCKS, Blocks, type Run } from "./blocks.ts";

const CLOSED = AFTER_BLOCKS;
const NOT_EMPTY = AFTER_BLOCKS + 1;
const NOT_FULL = AFTER_BLOCKS + 2;
/** 0 while every cell that was ever added is a plain number. */
const HAD_BOXES = AFTER_BLOCKS + 3;
/** More elements than 4 GiB can hold. */
const UNBOUNDED = 2 ** 30 - 1;

/**
 * A batch of numbers passes through here, so that its array is built after the lock is released.
 * That doubles the rate at which one thread hands batches to another.
 */
const staged = new Float64Array(4096);

export interface DequeSettings {
  readonly buffer: SharedArrayBuffer;
  readonly eltType: EltType;
  readonly cap: number;
  readonly blockSize: number;
}

export class SharedDeque<T> {
  readonly notEmpty: Condition;
  readonly notFull: Condition;
  readonly #heap: Heap;
  readonly #lock: Lock;
  readonly #codec: SharedCodec<T>;
  readonly #blocks: Blocks;
  readonly #cap: number;

  constructor({ buffer, eltType, cap, blockSize }: DequeSettings) {
    const heap = this.#heap = new Heap(buffer);
    this.#lock = new Lock(heap, () => {
      this.notEmpty.signalAgain();
      this.notFull.signalAgain();
    });
    this.#codec = new SharedCodec(heap, eltType);
    this.#blocks = new Blocks(heap, blockSize);
    this.#cap = cap === -1 ? UNBOUNDED : Math.min(cap, UNBOUNDED);
    this.notEmpty = new Condition(heap.ints, NOT_EMPTY, this.#lock);
    this.notFull = new Condition(heap.ints, NOT_FULL, this.#lock);
  }

  // `push` and `pop`, like `putSync` and `takeSync`, make no closure, and so run 1.4x as fast.

  /** Gives false if the deque is closed, and undefined if it is full. */
  push(action: string, elt: T, atFront: boolean): boolean | undefined {
    const prepared = this.#codec.prepare(action, elt);
    this.#lock.beginWrite(action);
    try {
      if (this.#room() === 0) return this.#isOpen() ? this.#blocked() : false;
      this.#insert(action, this.#codec.storePrepared(action, elt, prepared), atFront);
      return true;
    } finally {
      this.#lock.end();
    }
  }

  /** Adds at the front, even if the deque is closed or full. */
  putBack(action: string, elt: T): void {
    const prepared = this.#codec.prepare(action, elt);
    this.locked(action, () => {
      this.#insert(action, this.#codec.storePrepared(action, elt, prepared), true);
    });
  }

  /** Gives undefined if the deque is empty, and still open. */
  pop(action: string, atFront: boolean): Maybe<T> | undefined {
    this.#lock.beginWrite(action);
    try {
      if (this.#blocks.size === 0) return this.#isOpen() ? this.#blocked() : [false, undefined];
      const cell = atFront ? this.#blocks.front() : this.#blocks.back();
      const elt = this.#codec.load(cell);
      this.notFull.signal();
      if (atFront) this.#blocks.dropFront(1);
      else this.#blocks.dropBack();
      if (isBox(cell)) this.#codec.release(cell);
      return [true, elt];
    } finally {
      this.#lock.end();
    }
  }

  peek(action: string, atFront: boolean): Maybe<T> {
    return this.locked(action, (size) => {
      if (size === 0) return [false, undefined];
      return [true, this.#codec.load(atFront ? this.#blocks.front() : this.#blocks.back())];
    });
  }

  /**
   * An iterator may run any code, so it is read without the lock, up to the first element for which
   * there is no room. If others have made room by the time of the add, it is read further. So
   * it can be closed only after the add.
   */
  addBulk(action: string, elts: Iterable<T>): number {
    checkIterable(action, "the items", elts);
    if (isIndexed(elts)) return this.#pushBackAll(action, elts, true)!;
    const gathered: T[] = [];
    let room = this.locked(action, () => this.#room());
    for (const elt of elts) {
      checkBulkSize(action, gathered.push(elt));
      if (gathered.length <= room) continue;
      const added = this.#pushBackAll(action, gathered, false);
      if (added !== undefined) return added;
      room = this.locked(action, () => this.#room());
    }
    return this.#pushBackAll(action, gathered, true)!;
  }

  /**
   * Appends as many of `elts` as there is room for, or none if one of those is refused. If they are
   * only the start of what was offered, and all would fit, it adds none and gives undefined.
   */
  #pushBackAll(action: string, elts: ArrayLike<T>, areAll: boolean): number | undefined {
    const plain = this.#codec.asCells(elts);
    this.#lock.watchForRelease();
    return this.locked(action, () => {
      if (!areAll && elts.length <= this.#room()) return undefined;
      const count = Math.min(elts.length, this.#room());
      const cells = plain?.subarray(0, count) ?? storeAll(action, this.#codec, elts, count);
      try {
        if (plain === undefined && cells.some(isBox)) this.#heap.ints[HAD_BOXES] = 1;
        if (count > 0) this.notEmpty.signal();
        this.#blocks.pushBackAll(action, cells);
      } catch (error) {
        releaseAll(this.#codec, cells);
        throw error;
      }
      return count;
    });
  }

  popFrontAll(action: string, limit: number): T[] {
    this.#lock.watchForRelease();
    const taken = this.locked(action, (size) => {
      const count = Math.min(limit, size);
      const runs = this.#blocks.runs(count);
      const plain = this.#heap.ints[HAD_BOXES] === 0;
      const taken = plain && count <= staged.length ? this.#stage(runs) : this.#load(runs, count);
      if (count > 0) this.notFull.signal();
      for (const [start, end] of runs) {
        if (!plain) releaseAll(this.#codec, this.#heap.cells.subarray(start, end));
        this.#blocks.dropFront(end - start);
      }
      return taken;
    });
    return typeof taken === "number" ? numbersOf(staged, [[0, taken]], taken) as T[] : taken;
  }

  toArray(action: string): T[] {
    return this.locked(action, (size) => this.#load(this.#blocks.runs(size), size));
  }

  contains(action: string, elt: T): boolean {
    return this.locked(action, (size) => {
      const cells = this.#heap.cells;
      for (const [start, end] of this.#blocks.runs(size)) {
        for (let at = start; at < end; at++) if (this.#codec.holds(cells[at], elt)) return true;
      }
      return false;
    });
  }

  clear(action: string): void {
    this.locked(action, () => {
      this.notFull.signal();
      this.#blocks.reset(action);
    });
  }

  close(action: string): void {
    this.locked(action, () => {
      this.notEmpty.signal();
      this.notFull.signal();
      this.#heap.ints[CLOSED] = 1;
    });
  }

  isClosed(action: string): boolean {
    return this.locked(action, () => !this.#isOpen());
  }

  copyOf(action: string, elt: T): T {
    return this.#codec.copyOf(action, elt);
  }

  locked<R>(action: string, operation: (size: number) => R): R {
    this.#lock.beginWrite(action);
    try {
      return operation(this.#blocks.size);
    } finally {
      this.#lock.end();
    }
  }

  #blocked(): undefined {
    this.#lock.noteBlocked();
  }

  #isOpen(): boolean {
    return this.#heap.ints[CLOSED] === 0;
  }

  /** How many more elements it would accept now. */
  #room(): number {
    return this.#isOpen() ? Math.max(this.#cap - this.#blocks.size, 0) : 0;
  }

  /** Keeps `cell`, or releases it and throws. */
  #insert(action: string, cell: number, atFront: boolean): void {
    try {
      this.notEmpty.signal();
      if (isBox(cell)) this.#heap.ints[HAD_BOXES] = 1;
      if (atFront) this.#blocks.pushFront(action, cell);
      else this.#blocks.pushBack(action, cell);
    } catch (error) {
      this.#codec.release(cell);
      throw error;
    }
  }

  /** Copies cells to `staged`, and returns how many. */
  #stage(runs: Run[]): number {
    let count = 0;
    for (const [start, end] of runs) {
      staged.set(this.#heap.cells.subarray(start, end), count);
      count += end - start;
    }
    return count;
  }

  #load(runs: Run[], count: number): T[] {
    const { cells, ints } = this.#heap;
    if (ints[HAD_BOXES] === 0) return numbersOf(cells, runs, count) as T[];
    const elts = new Array<T>(count);
    let next = 0;
    for (const [start, end] of runs) {
      for (let at = start; at < end; at++) elts[next++] = this.#codec.load(cells[at]);
    }
    return elts;
  }
}

/** Apart from the loop for any element, so that V8 keeps this array unboxed. */
function numbersOf(cells: Float64Array, runs: Run[], count: number): number[] {
  const numbers = new Array<number>(count);
  let next = 0;
  for (const [start, end] of runs) for (let at = start; at < end; at++) numbers[next++] = cells[at];
  return numbers;
}
