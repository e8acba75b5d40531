// A deque's cells: a doubly linked chain of blocks in the heap. Callers hold the lock.
//
//   block   [ previous | next ] [ end | - ] [ cell ] ... [ cell ]      `end` is past the last cell
//
// The elements run from HEAD, in HEAD_BLOCK, up to TAIL, in TAIL_BLOCK. Positions are addresses,
// so none can go negative or wrap. Every block holds an element, except that an empty deque keeps
// one block. Cells never move.

import { STATE } from "../memory/cell.ts";
import type { Heap } from "../memory/heap.ts";

const SIZE = STATE;
const HEAD = STATE + 1;
const TAIL = STATE + 2;
const HEAD_BLOCK = STATE + 3;
const TAIL_BLOCK = STATE + 4;
/** The first int of the state that the chain leaves to others. */
export const AFTER_BLOCKS = STATE + 5;

const PREVIOUS = 0;
const NEXT = 1;
const END = 2;
const HEADER_WORDS = 2;
/** Blocks double up to this many cells, or stay at `blockSize` if that is more. */
const MAX_BLOCK_SIZE = 4096;

/** The addresses of some cells that lie side by side. */
export type Run = [start: number, end: number];

export class Blocks {
  readonly #heap: Heap;
  readonly #blockSize: number;

  constructor(heap: Heap, blockSize: number) {
    this.#heap = heap;
    this.#blockSize = blockSize;
  }

  /** Starts an empty chain, and frees all else in the heap. */
  reset(action: string): void {
    this.#heap.reset();
    const block = this.#allocateBlock(action, 0);
    const ints = this.#heap.ints;
    ints[HEAD_BLOCK] = ints[TAIL_BLOCK] = block;
    ints[HEAD] = ints[TAIL] = block + HEADER_WORDS;
    ints[SIZE] = 0;
  }

  get size(): number {
    return this.#heap.ints[SIZE];
  }

  front(): number {
    return this.#heap.cells[this.#heap.ints[HEAD]];
  }

  back(): number {
    return this.#heap.cells[this.#heap.ints[TAIL] - 1];
  }

  pushBack(action: string, cell: number): void {
    const heap = this.#heap;
    heap.markWrite();
    if (this.#roomAtBack() === 0) this.#makeRoomAtBack(action);
    heap.cells[heap.ints[TAIL]++] = cell;
    heap.ints[SIZE]++;
  }

  pushFront(action: string, cell: number): void {
    const heap = this.#heap;
    heap.markWrite();
    if (heap.ints[HEAD] === heap.ints[HEAD_BLOCK] + HEADER_WORDS) this.#makeRoomAtFront(action);
    heap.cells[--heap.ints[HEAD]] = cell;
    heap.ints[SIZE]++;
  }

  /** Appends all of `cells`, or none. */
  pushBackAll(action: string, cells: Float64Array): void {
    const heap = this.#heap;
    let done = 0;
    try {
      while (done < cells.length) {
        heap.markWrite();
        if (this.#roomAtBack() === 0) this.#makeRoomAtBack(action, cells.length - done);
        const count = Math.min(this.#roomAtBack(), cells.length - done);
        heap.cells.set(cells.subarray(done, done + count), heap.ints[TAIL]);
        heap.ints[TAIL] += count;
        heap.ints[SIZE] += count;
        done += count;
      }
    } catch (error) {
      while (done-- > 0) this.dropBack();
      throw error;
    }
  }

  /** Drops `count` cells, which must all lie in the first block. */
  dropFront(count: number): void {
    this.#heap.markWrite();
    const ints = this.#heap.ints;
    const block = ints[HEAD_BLOCK];
    ints[HEAD] += count;
    ints[SIZE] -= count;
    if (ints[HEAD] !== ints[2 * block + END] || block === ints[TAIL_BLOCK]) return;
    const next = ints[2 * block + NEXT];
    ints[HEAD_BLOCK] = next;
    ints[HEAD] = next + HEADER_WORDS;
    this.#heap.free(block);
  }

  dropBack(): void {
    this.#heap.markWrite();
    const ints = this.#heap.ints;
    const block = ints[TAIL_BLOCK];
    ints[TAIL]--;
    ints[SIZE]--;
    if (ints[TAIL] !== block + HEADER_WORDS || block === ints[HEAD_BLOCK]) return;
    const previous = ints[2 * block + PREVIOUS];
    ints[TAIL_BLOCK] = previous;
    ints[TAIL] = ints[2 * previous + END];
    this.#heap.free(block);
  }

  /** The first `count` cells, as a run in each block. */
  runs(count: number): Run[] {
    const ints = this.#heap.ints;
    const runs: Run[] = [];
    let block = ints[HEAD_BLOCK];
    for (let start = ints[HEAD]; count > 0; start = block + HEADER_WORDS) {
      const end = Math.min(ints[2 * block + END], start + count);
      runs.push([start, end]);
      count -= end - start;
      block = ints[2 * block + NEXT];
    }
    return runs;
  }

  #roomAtBack(): number {
    const ints = this.#heap.ints;
    return ints[2 * ints[TAIL_BLOCK] + END] - ints[TAIL];
  }

  #makeRoomAtBack(action: string, wanted = 0): void {
    const size = this.#heap.ints[SIZE];
    const last = this.#heap.ints[TAIL_BLOCK];
    const block = size === 0 ? last : this.#allocateBlock(action, Math.max(size, wanted));
    const ints = this.#heap.ints;
    ints[2 * last + NEXT] = block;
    ints[2 * block + PREVIOUS] = last;
    ints[TAIL_BLOCK] = block;
    ints[TAIL] = block + HEADER_WORDS;
    if (size === 0) ints[HEAD] = ints[TAIL];
  }

  #makeRoomAtFront(action: string): void {
    const size = this.#heap.ints[SIZE];
    const first = this.#heap.ints[HEAD_BLOCK];
    const block = size === 0 ? first : this.#allocateBlock(action, size);
    const ints = this.#heap.ints;
    ints[2 * first + PREVIOUS] = block;
    ints[2 * block + NEXT] = first;
    ints[HEAD_BLOCK] = block;
    ints[HEAD] = ints[2 * block + END];
    if (size === 0) ints[TAIL] = ints[HEAD];
  }

  /** A block one `blockSize` larger than the `size` elements before it: so each doubles the last. */
  #allocateBlock(action: string, size: number): number {
    const heap = this.#heap;
    const doubled = Math.min(size + this.#blockSize, MAX_BLOCK_SIZE);
    // Near maxBytes a smaller block is better than an error.
    for (let capacity = Math.max(doubled, this.#blockSize); capacity > 0; capacity >>= 1) {
      const block = heap.tryAllocate(HEADER_WORDS + capacity);
      if (block === 0) continue;
      heap.ints[2 * block + END] = block + HEADER_WORDS + capacity;
      return block;
    }
    throw heap.fullError(action);
  }
}
