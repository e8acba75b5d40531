// The local counterpart of a heap, so that one tree serves both kinds of map.

import { type Arena, STATE } from "../memory/cell.ts";

const FIRST_WORD = (STATE + 14) / 2;

/** An arena in ordinary memory, for allocations that all have one size. */
export class LocalArena implements Arena {
  cells = new Float64Array(FIRST_WORD);
  ints = new Int32Array(this.cells.buffer);
  #top = FIRST_WORD;
  /** The first free allocation. The first int of each leads to the next. */
  #free = 0;

  markWrite(): void {}

  allocate(_action: string, words: number): number {
    const reused = this.#free;
    if (reused !== 0) {
      this.#free = this.ints[2 * reused];
      return reused;
    }
    const address = this.#top;
    if (address + words > this.cells.length) this.reserve(Math.max(words, address - FIRST_WORD));
    this.#top += words;
    return address;
  }

  reserve(words: number): void {
    if (this.#top + words > this.cells.length) this.#resize(this.#top + words, this.#top);
  }

  free(address: number): void {
    this.ints[2 * address] = this.#free;
    this.#free = address;
  }

  reset(): void {
    this.#resize(FIRST_WORD, FIRST_WORD);
    this.#top = FIRST_WORD;
    this.#free = 0;
  }

  #resize(words: number, kept: number): void {
    const ints = new Int32Array(2 * words);
    ints.set(this.ints.subarray(0, 2 * kept));
    this.cells = new Float64Array(ints.buffer);
    this.ints = ints;
  }
}
