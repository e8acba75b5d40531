// The local counterparts of a heap and its codec, so that one tree serves both kinds of map.

import { type Arena, box, type Codec, isBox, payloadOf, STATE } from "./cell.ts";
import { checkElement, type EltType } from "./elt_type.ts";

const FIRST_WORD = (STATE + 14) / 2;

/** An arena in ordinary memory, for allocations that all have one size. */
export class LocalArena implements Arena {
  cells = new Float64Array(FIRST_WORD);
  ints = new Int32Array(this.cells.buffer);
  #top = FIRST_WORD;
  /** The first free allocation. The first int of each leads to the next. */
  #free = 0;

  allocate(_action: string, words: number): number {
    const reused = this.#free;
    if (reused !== 0) {
      this.#free = this.ints[2 * reused];
      return reused;
    }
    const address = this.#top;
    if (address + words > this.cells.length) this.reserve(words + (address >> 1));
    this.#top += words;
    return address;
  }

  /** Makes room for `words` more in one step. */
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

/** Borrows elements: a box's payload is the element's slot in an array. */
export class LocalCodec<T> implements Codec<T> {
  readonly #eltType: EltType;
  /** A free slot holds the next free slot's index, or -1. */
  #slots: unknown[] = [undefined];
  #free = -1;

  constructor(eltType: EltType) {
    this.#eltType = eltType;
  }

  store(action: string, value: T): number {
    checkElement(action, this.#eltType, value);
    return typeof value === "number" && !isBox(value) ? value : this.#box(value);
  }

  #box(value: T): number {
    const slot = this.#free;
    if (slot === -1) return box(this.#slots.push(value) - 1);
    this.#free = this.#slots[slot] as number;
    this.#slots[slot] = value;
    return box(slot);
  }

  unbox(cell: number): T {
    return this.#slots[payloadOf(cell) | 0] as T;
  }

  release(cell: number): void {
    if (!isBox(cell)) return;
    const slot = payloadOf(cell) | 0;
    this.#slots[slot] = this.#free;
    this.#free = slot;
  }

  reset(): void {
    this.#slots = [undefined];
    this.#free = -1;
  }

  isString(cell: number): boolean {
    return isBox(cell) && typeof this.unbox(cell) === "string";
  }
}
