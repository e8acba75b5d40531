// The allocator of a region. Callers hold the lock. Blocks lie as free_lists.ts shows, from
// HEAP_START up to the top, above which nothing is in use. No free block touches the top.

import type { Arena } from "./cell.ts";
import {
  AFTER_FREE,
  blockSize,
  FREE,
  FREE_LIST_INTS,
  FreeLists,
  FULL_SEARCH,
  MIN_BLOCK,
  SHORT_SEARCH,
} from "./free_lists.ts";
import { HEAP_START, HEAP_STATE, Region } from "./region.ts";

/** Words between HEAP_START and the top. */
const USED = HEAP_STATE;
const FREE_LISTS = HEAP_STATE + 1;

export class Heap extends Region implements Arena {
  readonly #lists = new FreeLists(this, FREE_LISTS);

  allocate(action: string, words: number): number {
    const address = this.tryAllocate(words);
    if (address === 0) throw this.fullError(action);
    return address;
  }

  fullError(action: string): RangeError {
    return new RangeError(
      `Cannot ${action}: the collection would pass its maxBytes of ${this.buffer.maxByteLength}`,
    );
  }

  /** Returns 0 if there is no room. */
  tryAllocate(words: number): number {
    if (words >= 2 ** 29) return 0;
    this.markWrite();
    const size = blockSize(words);
    let block = this.#lists.take(size, SHORT_SEARCH);
    if (block === 0) {
      const top = HEAP_START + this.ints[USED];
      if (this.reach(top + size)) {
        this.ints[2 * top] = size << 2;
        this.ints[USED] += size;
        return top + 1;
      }
      block = this.#lists.take(size, FULL_SEARCH);
    }
    return block === 0 ? 0 : block + 1;
  }

  /** Grows an allocation to `words` where it lies, if the space above it is free. */
  tryExtend(address: number, words: number): boolean {
    this.markWrite();
    const block = address - 1;
    const size = blockSize(words);
    const tag = this.ints[2 * block];
    const above = block + (tag >> 2);
    if (block + size <= above) return true;
    if (above === HEAP_START + this.ints[USED]) {
      if (!this.reach(block + size)) return false;
      this.ints[2 * block] = size << 2 | tag & AFTER_FREE;
      this.ints[USED] = block + size - HEAP_START;
      return true;
    }
    const aboveTag = this.ints[2 * above];
    const available = (tag >> 2) + (aboveTag >> 2);
    if ((aboveTag & FREE) === 0 || available < size) return false;
    this.#lists.unlink(above, aboveTag >> 2);
    this.#lists.claim(block, size, available, tag & AFTER_FREE);
    return true;
  }

  /** Gives back all of an allocation but its first `words`. */
  shrink(address: number, words: number): void {
    this.markWrite();
    const block = address - 1;
    const size = blockSize(words);
    const tag = this.ints[2 * block];
    const rest = (tag >> 2) - size;
    if (rest < MIN_BLOCK) return;
    this.ints[2 * block] = size << 2 | tag & AFTER_FREE;
    this.ints[2 * (block + size)] = rest << 2;
    this.free(block + size + 1);
  }

  free(address: number): void {
    this.markWrite();
    const ints = this.ints, lists = this.#lists;
    const end = address - 1 + (ints[2 * address - 2] >> 2);
    const block = lists.mergeBelow(address - 1);
    if (end === HEAP_START + ints[USED]) ints[USED] = block - HEAP_START;
    else lists.link(block, lists.mergeAbove(end) - block);
  }

  reset(): void {
    this.markWrite();
    this.ints.fill(0, HEAP_STATE, FREE_LISTS + FREE_LIST_INTS);
  }

  /** The address of each allocation. */
  allocations(): number[] {
    const ints = this.ints, addresses = [];
    for (let block = HEAP_START; block < HEAP_START + ints[USED]; block += ints[2 * block] >> 2) {
      if ((ints[2 * block] & FREE) === 0) addresses.push(block + 1);
    }
    return addresses;
  }
}
