// The allocator of a region: segregated free lists with boundary tags. Callers hold the lock.
//
//   block in use   [ tag | note ] [ payload ... ]             the address given out is the payload's
//   free block     [ tag | next ] [ previous | ... | size ]
//
// A tag is the block's size in words, shifted left by 2, with the flags FREE and AFTER_FREE. The
// note is the user's. Invariants: no two free blocks touch, and none touches the top, above which
// nothing is in use.

import type { Arena } from "./cell.ts";
import { HEAP_START, HEAP_STATE, Region } from "./region.ts";

const FREE = 1;
/** The block below is free, so the int before this tag is that block's size. */
const AFTER_FREE = 2;
const MIN_BLOCK = 2;

/** Words between HEAP_START and the top. */
const USED = HEAP_STATE;
/** Two ints, with a bit for each bin that is not empty. */
const BITMAP = HEAP_STATE + 1;
/** The first free block of each of 64 bins. */
const BINS = HEAP_STATE + 3;
/** Blocks tried in a bin of mixed sizes, before a larger one is split. */
const SHORT_SEARCH = 4;

/** Sizes under 32 have a bin each; above that, a bin spans a power of two. */
function binOf(size: number): number {
  return size < 32 ? size : 58 - Math.clz32(size);
}

function blockSize(payloadWords: number): number {
  return Math.max(payloadWords + 1, MIN_BLOCK);
}

export class Heap extends Region implements Arena {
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
    const bin = binOf(size);
    let block = this.#firstFit(bin, size, SHORT_SEARCH) || this.#anyAbove(bin);
    if (block === 0) {
      const top = HEAP_START + this.ints[USED];
      if (this.reach(top + size)) {
        this.ints[2 * top] = size << 2;
        this.ints[USED] += size;
        return top + 1;
      }
      block = this.#firstFit(bin, size, 2 ** 30);
      if (block === 0) return 0;
    }
    const available = this.ints[2 * block] >> 2;
    this.#unlink(block, available);
    this.#claim(block, size, available, 0);
    return block + 1;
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
    this.#unlink(above, aboveTag >> 2);
    this.#claim(block, size, available, tag & AFTER_FREE);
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
    const ints = this.ints;
    let block = address - 1;
    const tag = ints[2 * block];
    let end = block + (tag >> 2);
    if (tag & AFTER_FREE) {
      const sizeBelow = ints[2 * block - 1];
      block -= sizeBelow;
      this.#unlink(block, sizeBelow);
    }
    if (end === HEAP_START + ints[USED]) {
      ints[USED] = block - HEAP_START;
      return;
    }
    const aboveTag = ints[2 * end];
    if (aboveTag & FREE) {
      this.#unlink(end, aboveTag >> 2);
      end += aboveTag >> 2;
    }
    this.#link(block, end - block);
  }

  reset(): void {
    this.markWrite();
    this.ints.fill(0, HEAP_STATE, BINS + 64);
  }

  #firstFit(bin: number, size: number, tries: number): number {
    const ints = this.ints;
    for (let block = ints[BINS + bin]; block !== 0 && tries-- > 0; block = ints[2 * block + 1]) {
      if (ints[2 * block] >> 2 >= size) return block;
    }
    return 0;
  }

  /** A block from the lowest bin above `bin` that has one. */
  #anyAbove(bin: number): number {
    const ints = this.ints;
    let half = bin >> 5;
    let bits = ints[BITMAP + half] & (-2 << (bin & 31));
    if (bits === 0 && half === 0) bits = ints[BITMAP + ++half];
    return bits === 0 ? 0 : ints[BINS + 32 * half + 31 - Math.clz32(bits & -bits)];
  }

  /** Puts `size` of the `available` unlinked words at `block` to use, and frees the rest. */
  #claim(block: number, size: number, available: number, flags: number): void {
    const ints = this.ints;
    if (available - size >= MIN_BLOCK) {
      ints[2 * block] = size << 2 | flags;
      this.#link(block + size, available - size);
    } else {
      ints[2 * block] = available << 2 | flags;
      ints[2 * (block + available)] &= ~AFTER_FREE;
    }
  }

  #link(block: number, size: number): void {
    const ints = this.ints;
    const bin = binOf(size);
    const next = ints[BINS + bin];
    ints[2 * block] = size << 2 | FREE;
    ints[2 * block + 1] = next;
    ints[2 * block + 2] = 0;
    ints[2 * (block + size) - 1] = size;
    ints[2 * (block + size)] |= AFTER_FREE;
    if (next !== 0) ints[2 * next + 2] = block;
    ints[BINS + bin] = block;
    ints[BITMAP + (bin >> 5)] |= 1 << (bin & 31);
  }

  #unlink(block: number, size: number): void {
    const ints = this.ints;
    const next = ints[2 * block + 1];
    const previous = ints[2 * block + 2];
    if (next !== 0) ints[2 * next + 2] = previous;
    if (previous !== 0) {
      ints[2 * previous + 1] = next;
      return;
    }
    const bin = binOf(size);
    ints[BINS + bin] = next;
    if (next === 0) ints[BITMAP + (bin >> 5)] &= ~(1 << (bin & 31));
  }
}
