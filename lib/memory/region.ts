// One growable SharedArrayBuffer: all the memory of one shared collection.
//
//   ints  0..1      the lock word, and the mark of a write   sync/header.ts
//         2..15     the collection's own state                (the lock's cache line)
//         16..17    magic number, digest of the settings      handle.ts
//         18        the size in words that is safe to use
//         20..27    the lock's slow paths                     sync/header.ts
//         28..29    a random id, as a float64                 handle.ts
//         32..98    the allocator's state                     heap.ts
//         110..223  the slots of readers without the lock     sync/header.ts
//   words 112..     the heap
//
// Views have a fixed length, because a length-tracking view is some 40 times slower. Each thread
// has its own, and renews them in `sync` after another thread has grown the buffer.

import { readCounter, setCounter } from "../sync/counters.ts";
import { HEADER_INTS, type Lockable, WRITING } from "../sync/header.ts";
import { Ballast } from "./ballast.ts";

export const MAGIC = 16;
export const DIGEST = 17;
export const WORDS = 18;
export const ID_WORD = 14;
export const HEAP_STATE = 32;
export const HEAP_START = HEADER_INTS / 2;

/** One thread's views of a collection's memory. */
export class Region implements Lockable {
  readonly buffer: SharedArrayBuffer;
  cells: Float64Array;
  ints: Int32Array;
  bytes: Uint8Array;
  #words = HEAP_START;
  /** For the growth seen since attaching. Were it for the whole size, each task would force a GC. */
  #ballast: Ballast | undefined = undefined;

  constructor(buffer: SharedArrayBuffer) {
    this.buffer = buffer;
    this.cells = new Float64Array(buffer, 0, HEAP_START);
    this.ints = new Int32Array(buffer, 0, 2 * HEAP_START);
    this.bytes = new Uint8Array(buffer, 0, 8 * HEAP_START);
    this.#renewViews();
  }

  /** Catches up with growth by other threads. */
  sync(): void {
    if (this.ints[WORDS] !== this.#words) this.#followGrowth();
  }

  markWrite(): void {
    this.ints[WRITING] = 1;
  }

  /** Makes the first `words` words usable, unless that would pass `maxBytes`. Needs the lock. */
  reach(words: number): boolean {
    if (words <= this.#words) return true;
    const limit = Math.floor(this.buffer.maxByteLength / 8);
    if (words > limit) return false;
    // Growth copies nothing, so small steps are cheap, and they keep the slack small.
    const step = Math.max(this.#words >> 3, Math.min(this.#words, 8192));
    const grown = Math.min(limit, Math.max(words, this.#words + step));
    if (grown * 8 > this.buffer.byteLength) this.buffer.grow(grown * 8);
    setCounter(this.ints, WORDS, grown);
    this.#followGrowth();
    return true;
  }

  #followGrowth(): void {
    const before = this.#words;
    this.#renewViews();
    (this.#ballast ??= new Ballast()).add(8 * (this.#words - before));
  }

  #renewViews(): void {
    const words = readCounter(this.ints, WORDS);
    this.cells = new Float64Array(this.buffer, 0, words);
    this.ints = new Int32Array(this.buffer, 0, 2 * words);
    this.bytes = new Uint8Array(this.buffer, 0, 8 * words);
    this.#words = words;
  }
}
