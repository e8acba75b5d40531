// A heap inside another, with a lock of its own. It takes the parent's lock only to get a segment,
// or to give back one that is empty. Callers hold its own lock.
//
//   segment   [ block ] ... [ block ] [ a tag of size 0 | the segment's address ]
//
// Its header is laid out as a region's, and all zeros is an empty heap.

import type { Guard } from "../sync/guard.ts";
import { WRITING } from "../sync/header.ts";
import {
  blockSize,
  FREE,
  FREE_LIST_INTS,
  FreeLists,
  FULL_SEARCH,
  SHORT_SEARCH,
} from "./free_lists.ts";
import type { Heap } from "./heap.ts";
import { HEAP_START, HEAP_STATE } from "./region.ts";
import type { BlobHeap } from "./shared_codec.ts";

/** The newest segment for small blocks. It is kept when empty, since the next block needs one. */
const KEPT = HEAP_STATE;
/** The usual size of a segment, in words, which grows as more are needed. */
const STEP = HEAP_STATE + 1;
const FREE_LISTS = HEAP_STATE + 2;

const FIRST_STEP = 24;
const LAST_STEP = 1024;
const LINE_WORDS = 8;

/** What the parent must allocate for a header, which starts on a cache line and shares none. */
export const SUB_HEAP_WORDS: number = HEAP_START + LINE_WORDS - 1;

export class SubHeap implements BlobHeap {
  readonly header: Int32Array;
  readonly #parent: Heap;
  readonly #parentLock: Guard;
  readonly #lists: FreeLists;

  /** `address` is that of SUB_HEAP_WORDS in `parent`, which were zeros at first. */
  constructor(parent: Heap, parentLock: Guard, address: number) {
    const start = LINE_WORDS * Math.ceil(address / LINE_WORDS);
    this.header = new Int32Array(parent.buffer, 8 * start, 2 * HEAP_START);
    this.#parent = parent;
    this.#parentLock = parentLock;
    this.#lists = new FreeLists(parent, 2 * start + FREE_LISTS);
  }

  get ints(): Int32Array {
    return this.#parent.ints;
  }

  get bytes(): Uint8Array {
    return this.#parent.bytes;
  }

  markWrite(): void {
    this.header[WRITING] = 1;
  }

  /** A thread that is told to stop may end in here, so the owner's data must be whole. */
  allocate(action: string, words: number): number {
    this.markWrite();
    const size = blockSize(words);
    let block = this.#lists.take(size, SHORT_SEARCH);
    if (block === 0) {
      this.#addSegment(action, size + 1);
      block = this.#lists.take(size, FULL_SEARCH);
      if (block === 0) throw this.#parent.fullError(action);
    }
    return block + 1;
  }

  /** As in `allocate`, the owner's data must be whole. It never throws. */
  free(address: number): void {
    this.markWrite();
    const lists = this.#lists;
    const end = lists.mergeAbove(address - 1 + (this.ints[2 * address - 2] >> 2));
    const block = lists.mergeBelow(address - 1);
    if (this.#isSegment(block, end) && block !== this.header[KEPT] && this.#tryGiveBack(block)) {
      return;
    }
    lists.link(block, end - block);
  }

  /** Forgets every segment. The caller frees them in the parent. */
  reset(): void {
    this.markWrite();
    this.header.fill(0, HEAP_STATE, FREE_LISTS + FREE_LIST_INTS);
  }

  /** Does nothing if the parent has no room for `least` words. A large block gets one to itself. */
  #addSegment(action: string, least: number): void {
    const { header } = this, step = header[STEP] || FIRST_STEP;
    const isLarge = least > LAST_STEP / 4;
    let words = isLarge ? least : Math.max(least, step), segment;
    this.#parentLock.beginWrite(action);
    try {
      this.#dropKeptIfEmpty();
      segment = this.#parent.tryAllocate(words) || this.#parent.tryAllocate(words = least);
    } finally {
      this.#parentLock.end();
    }
    if (segment === 0) return;
    if (!isLarge) {
      header[KEPT] = segment;
      header[STEP] = Math.min(step + (step >> 2), LAST_STEP);
    }
    const end = segment + words - 1;
    this.ints[2 * end] = 0;
    this.ints[2 * end + 1] = segment;
    this.#lists.link(segment, words - 1);
  }

  #isSegment(start: number, end: number): boolean {
    return this.ints[2 * end] >> 2 === 0 && this.ints[2 * end + 1] === start;
  }

  /** It has proved too small. Needs the parent's lock. */
  #dropKeptIfEmpty(): void {
    const kept = this.header[KEPT], tag = this.ints[2 * kept];
    if (kept === 0 || (tag & FREE) === 0 || !this.#isSegment(kept, kept + (tag >> 2))) return;
    this.#lists.unlink(kept, tag >> 2);
    this.#parent.free(kept);
    this.header[KEPT] = 0;
  }

  #tryGiveBack(segment: number): boolean {
    try {
      this.#parentLock.beginWrite("free memory");
    } catch {
      // The call has made its change, so it must not fail now. The segment stays in use here.
      return false;
    }
    this.#parent.free(segment);
    this.#parentLock.end();
    return true;
  }
}
