// The free blocks of a heap: segregated lists with boundary tags.
//
//   block in use   [ tag | note ] [ payload ... ]             the address given out is the payload's
//   free block     [ tag | next ] [ previous | ... | size ]
//
// A tag is the block's size in words, shifted left by 2, with the flags FREE and AFTER_FREE. The
// note is the user's. Invariants: no two free blocks touch, and a tag follows each.

export const FREE = 1;
/** The block below is free, so the int before this tag is that block's size. */
export const AFTER_FREE = 2;
export const MIN_BLOCK = 2;

/** Two ints with a bit for each bin that is not empty, and the first block of each of 64 bins. */
export const FREE_LIST_INTS = 66;
/** Blocks tried in a bin of mixed sizes, before a larger one is split. */
export const SHORT_SEARCH = 4;
export const FULL_SEARCH = 2 ** 30;

/** Sizes under 32 have a bin each; above that, a bin spans a power of two. */
function binOf(size: number): number {
  return size < 32 ? size : 58 - Math.clz32(size);
}

export function blockSize(payloadWords: number): number {
  return Math.max(payloadWords + 1, MIN_BLOCK);
}

export class FreeLists {
  readonly #memory: { readonly ints: Int32Array };
  readonly #bitmap: number;
  readonly #bins: number;

  /** The lists' own state is the FREE_LIST_INTS from `start`. All zeros is no block. */
  constructor(memory: { readonly ints: Int32Array }, start: number) {
    this.#memory = memory;
    this.#bitmap = start;
    this.#bins = start + 2;
  }

  /** Puts a block of `size` to use and returns it, or 0 if `tries` found none. */
  take(size: number, tries: number): number {
    const bin = binOf(size);
    const block = this.#firstFit(bin, size, tries) || this.#anyAbove(bin);
    if (block === 0) return 0;
    const available = this.#memory.ints[2 * block] >> 2;
    this.unlink(block, available);
    this.claim(block, size, available, 0);
    return block;
  }

  /** Unlinks the free block that ends at `block`, if any. Returns where the two start. */
  mergeBelow(block: number): number {
    const { ints } = this.#memory;
    if ((ints[2 * block] & AFTER_FREE) === 0) return block;
    const size = ints[2 * block - 1];
    this.unlink(block - size, size);
    return block - size;
  }

  /** Unlinks the block at `end` if it is free. Returns where the free space then ends. */
  mergeAbove(end: number): number {
    const tag = this.#memory.ints[2 * end];
    if ((tag & FREE) === 0) return end;
    this.unlink(end, tag >> 2);
    return end + (tag >> 2);
  }

  /** Puts `size` of the `available` unlinked words at `block` to use, and frees the rest. */
  claim(block: number, size: number, available: number, flags: number): void {
    const { ints } = this.#memory;
    if (available - size >= MIN_BLOCK) {
      ints[2 * block] = size << 2 | flags;
      this.link(block + size, available - size);
    } else {
      ints[2 * block] = available << 2 | flags;
      ints[2 * (block + available)] &= ~AFTER_FREE;
    }
  }

  link(block: number, size: number): void {
    const { ints } = this.#memory;
    const bin = binOf(size);
    const next = ints[this.#bins + bin];
    ints[2 * block] = size << 2 | FREE;
    ints[2 * block + 1] = next;
    ints[2 * block + 2] = 0;
    ints[2 * (block + size) - 1] = size;
    ints[2 * (block + size)] |= AFTER_FREE;
    if (next !== 0) ints[2 * next + 2] = block;
    ints[this.#bins + bin] = block;
    ints[this.#bitmap + (bin >> 5)] |= 1 << (bin & 31);
  }

  unlink(block: number, size: number): void {
    const { ints } = this.#memory;
    const next = ints[2 * block + 1];
    const previous = ints[2 * block + 2];
    if (next !== 0) ints[2 * next + 2] = previous;
    if (previous !== 0) {
      ints[2 * previous + 1] = next;
      return;
    }
    const bin = binOf(size);
    ints[this.#bins + bin] = next;
    if (next === 0) ints[this.#bitmap + (bin >> 5)] &= ~(1 << (bin & 31));
  }

  #firstFit(bin: number, size: number, tries: number): number {
    const { ints } = this.#memory;
    let block = ints[this.#bins + bin];
    for (; block !== 0 && tries-- > 0; block = ints[2 * block + 1]) {
      if (ints[2 * block] >> 2 >= size) return block;
    }
    return 0;
  }

  /** A block from the lowest bin above `bin` that has one. */
  #anyAbove(bin: number): number {
    const { ints } = this.#memory;
    let half = bin >> 5;
    let bits = ints[this.#bitmap + half] & (-2 << (bin & 31));
    if (bits === 0 && half === 0) bits = ints[this.#bitmap + ++half];
    return bits === 0 ? 0 : this.#smallest(32 * half + 31 - Math.clz32(bits & -bits));
  }

  /** Of a bin's first few. To split the newest each time would leave no large block whole. */
  #smallest(bin: number): number {
    const { ints } = this.#memory;
    let best = ints[this.#bins + bin], block = bin < 32 ? 0 : ints[2 * best + 1];
    for (let tries = 1; block !== 0 && tries < SHORT_SEARCH; tries++) {
      if (ints[2 * block] < ints[2 * best]) best = block;
      block = ints[2 * block + 1];
    }
    return best;
  }
}
