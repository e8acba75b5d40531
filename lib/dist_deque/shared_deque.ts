// The atomic operations of a deque: each takes the lock once.
//
//   state   the block chain (blocks.ts), CLOSED, NOT_EMPTY and NOT_FULL (conditions), HAD_BOXES
//
// Signals come before the change they announce. Waiters need the lock to look, so they cannot
// tell, and a failure in between costs them a needless look rather than a lost wake-up.

import type { Maybe } from "../collection.ts";
import * as cellFormat from "../memory/cell.ts";
import { Condition } from "../sync/condition.ts";
import type { EltType } from "../codec/elt_type.ts";
import { Heap } from "../memory/heap.ts";
import { Lock } from "../sync/lock.ts";
import { SharedCodec } from "../memory/shared_codec.ts";
import { AFTER_BLOCKS, Blocks, type Run } from "./blocks.ts";

const { isBox, isOwnCell, load, releaseAll, storeAll } = cellFormat;

const CLOSED = AFTER_BLOCKS;
const NOT_EMPTY = AFTER_BLOCKS + 1;
const NOT_FULL = AFTER_BLOCKS + 2;
/** 0 while every cell that was ever added is a plain number. */
const HAD_BOXES = AFTER_BLOCKS + 3;
/** More elements than 4 GiB can hold, and still a small integer to V8. */
const UNBOUNDED = 2 ** 30 - 1;

/** A batch of numbers passes through here, so that its array is built after the lock is released. */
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
    this.#lock = new Lock(heap);
    this.#codec = new SharedCodec(heap, eltType);
    this.#blocks = new Blocks(heap, blockSize);
    this.#cap = cap === -1 ? UNBOUNDED : Math.min(cap, UNBOUNDED);
    this.notEmpty = new Condition(heap, NOT_EMPTY, this.#lock);
    this.notFull = new Condition(heap, NOT_FULL, this.#lock);
  }

  push(action: string, elt: T, atFront: boolean): boolean {
    if (atFront || !isOwnCell(this.#codec, elt)) return this.#pushAny(action, elt, atFront);
    this.#lock.acquire(action);
    const pushed = this.#room() !== 0 && !this.notEmpty.isAwaited && this.#blocks.tryPushBack(elt);
    this.#lock.release();
    return pushed || this.#pushAny(action, elt, atFront);
  }

  #pushAny(action: string, elt: T, atFront: boolean): boolean {
    const prepared = this.#codec.prepare(action, elt);
    let unowned = 0;
    this.#lock.beginWrite(action);
    try {
      if (this.#room() === 0) return false;
      this.notEmpty.signal();
      const cell = unowned = this.#codec.storePrepared(action, elt, prepared);
      if (isBox(cell)) this.#heap.ints[HAD_BOXES] = 1;
      if (atFront) this.#blocks.pushFront(action, cell);
      else this.#blocks.pushBack(action, cell);
      return true;
    } catch (error) {
      this.#codec.release(unowned);
      throw error;
    } finally {
      this.#lock.end();
    }
  }

  pop(action: string, atFront: boolean): Maybe<T> {
    if (!atFront || this.#heap.ints[HAD_BOXES] !== 0) return this.#popAny(action, atFront);
    this.#lock.acquire(action);
    const empty = this.#blocks.size === 0;
    const cell = empty ? 0 : this.#blocks.front();
    const popped = !empty && !isBox(cell) && !this.notFull.isAwaited && this.#blocks.tryDropFront();
    this.#lock.release();
    if (empty) return [false, undefined];
    return popped ? [true, cell as T] : this.#popAny(action, atFront);
  }

  #popAny(action: string, atFront: boolean): Maybe<T> {
    this.#lock.beginWrite(action);
    try {
      if (this.#blocks.size === 0) return [false, undefined];
      const cell = atFront ? this.#blocks.front() : this.#blocks.back();
      const elt = load(this.#codec, cell);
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
      return [true, load(this.#codec, atFront ? this.#blocks.front() : this.#blocks.back())];
    });
  }

  /** Appends as many of `elts` as there is room for, or none if one of those is refused. */
  pushBackAll(action: string, elts: ArrayLike<T>): number {
    const plain = this.#codec.asCells(elts);
    this.#lock.watchForRelease();
    return this.locked(action, () => {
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
    return this.locked(action, () => this.#heap.ints[CLOSED] === 1);
  }

  /** How many more elements it would accept now. */
  room(action: string): number {
    return this.locked(action, () => this.#room());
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

  #room(): number {
    return this.#heap.ints[CLOSED] === 0 ? this.#cap - this.#blocks.size : 0;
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
      for (let at = start; at < end; at++) elts[next++] = load(this.#codec, cells[at]);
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
