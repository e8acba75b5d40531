// The atomic operations of a deque: each takes the lock once.
//
//   state   the block chain (blocks.ts), then CLOSED, NOT_EMPTY and NOT_FULL (two conditions)
//
// Signals come before the change they announce. Waiters need the lock to look, so they cannot
// tell, and a failure in between costs them a needless look rather than a lost wake-up.

import type { Maybe } from "../collection.ts";
import * as cellFormat from "../memory/cell.ts";
import { Condition } from "../memory/condition.ts";
import type { EltType } from "../memory/elt_type.ts";
import { Heap } from "../memory/heap.ts";
import { Lock } from "../memory/lock.ts";
import { SharedCodec } from "../memory/shared_codec.ts";
import { AFTER_BLOCKS, Blocks } from "./blocks.ts";

const { isBox, load, releaseAll, storeAll } = cellFormat;

const CLOSED = AFTER_BLOCKS;
const NOT_EMPTY = AFTER_BLOCKS + 1;
const NOT_FULL = AFTER_BLOCKS + 2;
/** More elements than 4 GiB can hold, and still a small integer to V8. */
const UNBOUNDED = 2 ** 30 - 1;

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
    const prepared = this.#codec.prepare(action, elt);
    let unowned = 0;
    this.#lock.beginWrite(action);
    try {
      if (this.#room() === 0) return false;
      this.notEmpty.signal();
      const cell = unowned = this.#codec.storePrepared(action, elt, prepared);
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
    return this.locked(action, () => {
      const count = Math.min(elts.length, this.#room());
      const cells = plain?.subarray(0, count) ?? storeAll(action, this.#codec, elts, count);
      try {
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
    return this.locked(action, (size) => {
      const count = Math.min(limit, size);
      const runs = this.#blocks.runs(count);
      const numbers = this.#loadNumbers(runs, count);
      const elts = numbers ?? this.#loadAll(runs, count);
      if (count > 0) this.notFull.signal();
      for (const [start, end] of runs) {
        if (numbers === undefined) releaseAll(this.#codec, this.#heap.cells.subarray(start, end));
        this.#blocks.dropFront(end - start);
      }
      return elts;
    });
  }

  toArray(action: string): T[] {
    return this.locked(action, (size) => {
      const runs = this.#blocks.runs(size);
      return this.#loadNumbers(runs, size) ?? this.#loadAll(runs, size);
    });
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

  /** Undefined if any cell is a box. Apart from `loadAll`, so that V8 keeps this array unboxed. */
  #loadNumbers(runs: [number, number][], count: number): T[] | undefined {
    const cells = this.#heap.cells;
    if (count === 0 || isBox(cells[runs[0][0]])) return undefined;
    const numbers = new Array<number>(count);
    let next = 0;
    for (const [start, end] of runs) {
      for (let at = start; at < end; at++) {
        if (isBox(cells[at])) return undefined;
        numbers[next++] = cells[at];
      }
    }
    return numbers as T[];
  }

  #loadAll(runs: [number, number][], count: number): T[] {
    const cells = this.#heap.cells;
    const elts = new Array<T>(count);
    let next = 0;
    for (const [start, end] of runs) {
      for (let at = start; at < end; at++) elts[next++] = load(this.#codec, cells[at]);
    }
    return elts;
  }
}
