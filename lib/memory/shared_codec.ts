// Elements in shared memory. A box's payload is either a small bigint or the address of a blob:
//
//   [ tag | length << 2 | format ] [ bytes ... ]
//
// Strings keep their UTF-16 code units, in one byte each when all fit, so they come back exactly
// and can be compared in place.

import { box, type Codec, isBox, load, payloadOf } from "./cell.ts";
import { checkElement, type EltType } from "../codec/elt_type.ts";
import type { Heap } from "./heap.ts";
import { readLatin1, readUtf16 } from "../codec/text.ts";
import { decodeValue } from "../codec/decoder.ts";
import { encodedBytes, encodeValue } from "../codec/encoder.ts";
import { sameValueZero, valuesEqual } from "../codec/equality.ts";

const LATIN1 = 0;
const UTF16 = 1;
const BYTES = 2;
const ENCODED = 3;
const MAX_LENGTH = 2 ** 30 - 1;

/** Payloads from here up are bigints, counted from BIGINT_ZERO. */
const FIRST_BIGINT = 2 ** 32;
const BIGINT_ZERO = 2 ** 51;
const SMALL_BIGINT = 2n ** 50n;

/** What `prepare` returns for a value that needs no encoding. */
const AS_IT_IS = -1;

/**
 * Unless they say otherwise, methods need the lock. `noteOf`, `unbox`, `isString` and
 * `compareString` also serve a read without it: over any bytes they return garbage or throw, in
 * time and memory in step with the length in the note, or with that of `text`.
 */
export class SharedCodec<T> implements Codec<T> {
  readonly #heap: Heap;
  readonly #eltType: EltType;

  constructor(heap: Heap, eltType: EltType) {
    this.#heap = heap;
    this.#eltType = eltType;
  }

  store(action: string, value: T): number {
    return this.storePrepared(action, value, this.prepare(action, value));
  }

  /** The half of `store` that needs no lock. Nothing may be encoded before the other half. */
  prepare(action: string, value: T): number {
    checkElement(action, this.#eltType, value);
    if (typeof value === "number" ? !isBox(value) : typeof value === "string") return AS_IT_IS;
    if (this.#eltType === "bytes") return AS_IT_IS;
    if (typeof value === "bigint" && value < SMALL_BIGINT && value > -SMALL_BIGINT) return AS_IT_IS;
    return encodeValue(action, value);
  }

  storePrepared(action: string, value: T, prepared: number): number {
    if (prepared !== AS_IT_IS) return this.#storeBytes(action, encodedBytes(), prepared, ENCODED);
    if (typeof value === "number") return value;
    if (typeof value === "string") return this.#storeString(action, value);
    if (typeof value === "bigint") return box(BIGINT_ZERO + Number(value));
    const bytes = value as Uint8Array;
    return this.#storeBytes(action, bytes, bytes.length, BYTES);
  }

  /** Checks `value`, and returns what would come back if it were stored now. Needs no lock. */
  copyOf(action: string, value: T): T {
    const prepared = this.prepare(action, value);
    if (prepared !== AS_IT_IS) return decodeValue(encodedBytes(), 0, prepared) as T;
    return value instanceof Uint8Array ? new Uint8Array(value) as T : value;
  }

  /** A typed array of numbers that all fit, and need no box, is its own cells. Needs no lock. */
  asCells(values: ArrayLike<T>): Float64Array | undefined {
    const takesAnyNumber = this.#eltType === "value" || this.#eltType === "float64";
    if (values instanceof Int32Array && (takesAnyNumber || this.#eltType === "int32")) {
      return new Float64Array(values);
    }
    // Another thread could turn a shared array's number into a box after we looked at it.
    if (values instanceof Float64Array && takesAnyNumber && values.buffer instanceof ArrayBuffer) {
      // A plain view, since a subclass's `subarray` calls its own constructor.
      const cells = new Float64Array(values.buffer, values.byteOffset, values.length);
      for (let i = 0; i < cells.length; i++) if (isBox(cells[i])) return undefined;
      return cells;
    }
    return undefined;
  }

  /** The length and format of the blob that `cell` leads to, if it leads to one. */
  noteOf(cell: number): number {
    return isBlob(cell) ? this.#heap.ints[2 * payloadOf(cell) - 1] : 0;
  }

  /** A read without the lock passes a `note` that it has validated, along with the cell. */
  unbox(cell: number, note: number = this.noteOf(cell)): T {
    const payload = payloadOf(cell);
    if (payload >= FIRST_BIGINT) return BigInt(payload - BIGINT_ZERO) as T;
    const { bytes } = this.#heap;
    const length = note >>> 2;
    const start = 8 * payload;
    if (start + length > bytes.length) throw new RangeError("Cannot read element: it is damaged");
    switch (note & 3) {
      case LATIN1:
        return readLatin1(bytes, start, length) as T;
      case UTF16:
        return readUtf16(bytes, start, length >> 1) as T;
      case BYTES:
        return bytes.slice(start, start + length) as T;
      default:
        return decodeValue(bytes, start, start + length) as T;
    }
  }

  release(cell: number): void {
    if (isBlob(cell)) this.#heap.free(payloadOf(cell) | 0);
  }

  /** Whether the element in `cell` equals `value`, by value. */
  holds(cell: number, value: unknown): boolean {
    if (!isBox(cell)) return sameValueZero(cell, value);
    if (typeof value === "string") {
      return this.isString(cell) && this.compareString(cell, value) === 0;
    }
    return valuesEqual(load(this, cell), value);
  }

  isString(cell: number): boolean {
    return isBlob(cell) && (this.noteOf(cell) & 3) <= UTF16;
  }

  /** Orders the string in `cell` against `text`, as `<` does. */
  compareString(cell: number, text: string): number {
    const address = payloadOf(cell) | 0;
    const { bytes, ints } = this.#heap;
    const note = ints[2 * address - 1];
    const wide = note & UTF16;
    const units = note >>> 2 >> wide;
    const common = Math.min(units, text.length);
    for (let i = 0, at = 8 * address; i < common; i++, at += 1 + wide) {
      const unit = wide === 0 ? bytes[at] : bytes[at] | bytes[at + 1] << 8;
      const difference = unit - text.charCodeAt(i);
      if (difference !== 0) return difference;
    }
    return units - text.length;
  }

  #allocateBlob(action: string, length: number, format: number): number {
    if (length > MAX_LENGTH) {
      throw new RangeError(
        `Cannot ${action}: an element must be under 1 GiB, whatever maxBytes is`,
      );
    }
    const address = this.#heap.allocate(action, (length + 7) >> 3);
    this.#heap.ints[2 * address - 1] = length << 2 | format;
    return address;
  }

  #storeBytes(action: string, source: Uint8Array, length: number, format: number): number {
    const address = this.#allocateBlob(action, length, format);
    if (length === 0) return box(address); // A detached array's buffer refuses a view.
    this.#heap.bytes.set(new Uint8Array(source.buffer, source.byteOffset, length), 8 * address);
    return box(address);
  }

  #storeString(action: string, text: string): number {
    const address = this.#allocateBlob(action, text.length, LATIN1);
    const bytes = this.#heap.bytes;
    for (let i = 0, at = 8 * address; i < text.length; i++) {
      const unit = text.charCodeAt(i);
      if (unit > 0xff) {
        this.#heap.free(address);
        return this.#storeWideString(action, text);
      }
      bytes[at++] = unit;
    }
    return box(address);
  }

  #storeWideString(action: string, text: string): number {
    const address = this.#allocateBlob(action, 2 * text.length, UTF16);
    const bytes = this.#heap.bytes;
    for (let i = 0, at = 8 * address; i < text.length; i++) {
      const unit = text.charCodeAt(i);
      bytes[at++] = unit;
      bytes[at++] = unit >> 8;
    }
    return box(address);
  }
}

function isBlob(cell: number): boolean {
  return isBox(cell) && payloadOf(cell) < FIRST_BIGINT;
}
