// A radix sort from the least significant digit, in steps that threads do on a block each.
//
// Elements are first rewritten as keys that have the right order as unsigned integers: the sign bit
// is flipped, and so is every other bit of a negative float. A NaN loses its sign, and so goes last.
// An element of 8 bytes is two words of 32 bits, and any other is one word.

import { checkCancel } from "../../sync/supervision.ts";
import type { TypedArray } from "../data/typed_array.ts";

/** Few enough buckets that the line being written in each stays in the cache. */
const DIGIT_BITS = 11;
const BUCKETS = 2 ** DIGIT_BITS;
const LOW_WORD_IS_FIRST = new Uint8Array(Uint16Array.of(1).buffer)[0] === 1;

/** The most significant word of positive infinity, by the size of a float. */
const INFINITY_WORDS: Record<number, number> = { 2: 0x7c00, 4: 0x7f800000, 8: 0x7ff00000 };

type Words = Int32Array | Int16Array | Int8Array;

export interface Layout {
  readonly wordBits: number;
  /** 1 or 2. */
  readonly words: number;
  /** The place of the most significant word in an element. */
  readonly top: number;
  readonly kind: "unsigned" | "signed" | "float";
  readonly infinity: number;
}

interface Digit {
  readonly word: number;
  readonly shift: number;
  readonly mask: number;
}

/** The elements from `start` up to `end`. */
export interface Block {
  readonly layout: Layout;
  readonly from: Words;
  readonly to: Words;
  readonly start: number;
  readonly end: number;
  readonly digit: Digit;
  /** Where the block's first element with each value of the digit goes. */
  readonly offsets: Uint32Array;
}

export function layoutOf(array: TypedArray): Layout {
  const name: string = array[Symbol.toStringTag], bytes = array.BYTES_PER_ELEMENT;
  const words = bytes === 8 ? 2 : 1;
  return {
    wordBits: 8 * bytes / words,
    words,
    top: LOW_WORD_IS_FIRST ? words - 1 : 0,
    kind: name.includes("Float") ? "float" : name.includes("Uint") ? "unsigned" : "signed",
    infinity: INFINITY_WORDS[bytes],
  };
}

/** `array` must fill its buffer. */
export function wordsOf({ buffer, BYTES_PER_ELEMENT: bytes }: TypedArray): Words {
  if (bytes === 1) return new Int8Array(buffer);
  return bytes === 2 ? new Int16Array(buffer) : new Int32Array(buffer);
}

/** From the least significant on. */
export function* digitsOf({ wordBits, words, top }: Layout): Generator<Digit> {
  for (const word of words === 2 ? [1 - top, top] : [top]) {
    for (let shift = 0; shift < wordBits; shift += DIGIT_BITS) {
      yield { word, shift, mask: 2 ** Math.min(DIGIT_BITS, wordBits - shift) - 1 };
    }
  }
}

/** Turns each block's counts into its offsets. False if all keys share the digit, and need not move. */
export function toOffsets(counts: Uint32Array[], length: number): boolean {
  for (let bucket = 0, offset = 0; bucket < BUCKETS; bucket++) {
    const first = offset;
    for (const block of counts) [block[bucket], offset] = [offset, offset + block[bucket]];
    if (offset - first === length) return false;
  }
  return true;
}

// Words are read as signed, so the sign bit is the test `< 0`, and `sign` has all the bits above it.

function encode({ layout: { wordBits, words, top, kind, infinity }, from, start, end }: Block) {
  if (kind === "unsigned") return;
  const sign = -1 << (wordBits - 1), isFloat = kind === "float", toLow = 1 - 2 * top;
  for (let i = start * words + top; i < end * words; i += words) {
    const high = from[i];
    if (high >= 0 || !isFloat) {
      from[i] = high ^ sign;
      continue;
    }
    const size = high & ~sign;
    if (size > infinity || (size === infinity && words === 2 && from[i + toLow] !== 0)) continue;
    from[i] = ~high;
    if (words === 2) from[i + toLow] = ~from[i + toLow];
  }
}

function decode({ layout: { wordBits, words, top, kind }, from, start, end }: Block) {
  if (kind === "unsigned") return;
  const sign = -1 << (wordBits - 1), isFloat = kind === "float", toLow = 1 - 2 * top;
  for (let i = start * words + top; i < end * words; i += words) {
    const high = from[i];
    const wasNegative = isFloat && high >= 0;
    from[i] = wasNegative ? ~high : high ^ sign;
    if (wasNegative && words === 2) from[i + toLow] = ~from[i + toLow];
  }
}

function count({ layout: { words }, from, start, end, digit: { word, shift, mask } }: Block) {
  checkCancel();
  const counts = new Uint32Array(BUCKETS);
  for (let i = start * words + word; i < end * words; i += words) counts[from[i] >> shift & mask]++;
  return counts;
}

function scatter({ layout, from, to, start, end, digit: { word, shift, mask }, offsets }: Block) {
  if (layout.words === 1) {
    for (let i = start; i < end; i++) to[offsets[from[i] >> shift & mask]++] = from[i];
    return;
  }
  for (let i = 2 * start; i < 2 * end; i += 2) {
    const at = 2 * offsets[from[i + word] >> shift & mask]++;
    to[at] = from[i];
    to[at + 1] = from[i + 1];
  }
}

export const PHASES = { encode, count, scatter, decode };
export type Phase = keyof typeof PHASES;
