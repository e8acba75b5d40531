// Elements in shared memory. A box's payload is either a small bigint or the address of a blob:
//
//   [ tag | length << 2 | format ] [ bytes ... ]
//
// Strings keep their UTF-16 code units, in one byte each when all fit, so they come back exactly
// and can be compared in place.

import { type Arena, box, type Codec, isBox, payloadOf } from "./cell.ts";
import { checkElement, ELT_TYPES, type EltType } from "../codec/elt_type.ts";
import { readLatin1, readUtf16, tryWriteLatin1, writeUtf16 } from "../codec/text.ts";
import { decodeValue } from "../codec/decoder.ts";
import { encodeValue } from "../codec/encoder.ts";
import { sameValueZero, valuesEqual } from "../codec/equality.ts";
import { isBytes } from "../internal/realms.ts";

const LATIN1 = 0;
const UTF16 = 1;
const BYTES = 2;
const ENCODED = 3;
const MAX_LENGTH = 2 ** 30 - 1;

/** Payloads from here up are bigints, counted from BIGINT_ZERO: 15x as fast as encoding them. */
const FIRST_BIGINT = 2 ** 32;
const BIGINT_ZERO = 2 ** 51;
const SMALL_BIGINT = 2n ** 50n;

/** Where blobs lie. Allocation may replace its views. */
export interface BlobHeap extends Pick<Arena, "ints" | "allocate" | "free"> {
  readonly bytes: Uint8Array;
}

/**
 * Unless they say otherwise, methods need the lock. `noteOf`, `unbox`, `isString` and
 * `compareString` also serve a read without it: over any bytes they return garbage or throw, in
 * time and memory in step with the length in the note, or with that of `text`.
 */
export class SharedCodec<T> implements Codec<T> {
  readonly #heap: BlobHeap;
  readonly #eltType: EltType;

  constructor(heap: BlobHeap, eltType: EltType) {
    this.#heap = heap;
    // A handle's string is a copy, which would be compared letter by letter at every call.
    this.#eltType = ELT_TYPES[ELT_TYPES.indexOf(eltType)];
  }

  store(action: string, value: T): number {
    return this.storePrepared(action, value, this.prepare(action, value));
  }

  /**
   * The half of `store` that needs no lock. It gives the encoding, if `value` needs one, so nothing
   * else may be encoded before the other half.
   */
  prepare(action: string, value: T): Uint8Array | undefined {
    checkElement(action, this.#eltType, value);
    if (typeof value === "number" ? !isBox(value) : typeof value === "string") return;
    if (this.#eltType === "bytes") return;
    if (typeof value === "bigint" && value < SMALL_BIGINT && value > -SMALL_BIGINT) return;
    return encodeValue(action, value);
  }

  storePrepared(action: string, value: T, encoded: Uint8Array | undefined): number {
    if (encoded !== undefined) return this.#storeBytes(action, encoded, ENCODED);
    if (typeof value === "number") return value;
    if (typeof value === "string") return this.#storeString(action, value);
    if (typeof value === "bigint") return box(BIGINT_ZERO + Number(value));
    const { buffer, byteOffset, length } = value as Uint8Array;
    // A view of fixed length, since another thread may grow the buffer. A detached one refuses it.
    const bytes = length === 0 ? new Uint8Array() : new Uint8Array(buffer, byteOffset, length);
    return this.#storeBytes(action, bytes, BYTES);
  }

  /** Checks `value`, and returns what would come back if it were stored now. Needs no lock. */
  copyOf(action: string, value: T): T {
    const encoded = this.prepare(action, value);
    if (encoded !== undefined) return decodeValue(encoded) as T;
    return isBytes(value) ? new Uint8Array(value) as T : value;
  }

  /** Numbers that fit and need no box are their own cells: typed arrays gain 5x. Needs no lock. */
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

  load(cell: number): T {
    return isBox(cell) ? this.unbox(cell) : cell as T;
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

  /** Whether the element in `cell` equals `value`, by value. Words compare 3x as fast in place. */
  holds(cell: number, value: unknown): boolean {
    if (!isBox(cell)) return sameValueZero(cell, value);
    if (typeof value === "string") {
      return this.isString(cell) && this.compareString(cell, value) === 0;
    }
    return valuesEqual(this.unbox(cell), value);
  }

  /**
   * Whether `cell` has exactly `value`, for which `prepare` gave `encoded`. An update must then not
   * write: a loop of them may be polling, and the lock gives a long turn to a thread that writes.
   */
  isStored(cell: number, value: T, encoded: Uint8Array | undefined): boolean {
    if (encoded !== undefined) return this.holdsEncoding(cell, encoded);
    return typeof value === "number" ? Object.is(cell, value) : this.holds(cell, value);
  }

  /** Whether the element in `cell` was stored from these very bytes. */
  holdsEncoding(cell: number, encoded: Uint8Array): boolean {
    if (this.noteOf(cell) !== (encoded.length << 2 | ENCODED)) return false;
    const { bytes } = this.#heap, start = 8 * payloadOf(cell);
    for (let i = 0; i < encoded.length; i++) if (bytes[start + i] !== encoded[i]) return false;
    return true;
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

  #storeBytes(action: string, source: Uint8Array, format: number): number {
    const address = this.#allocateBlob(action, source.length, format);
    this.#heap.bytes.set(source, 8 * address);
    return box(address);
  }

  #storeString(action: string, text: string): number {
    const narrow = this.#allocateBlob(action, text.length, LATIN1);
    if (tryWriteLatin1(this.#heap.bytes, 8 * narrow, text)) return box(narrow);
    this.#heap.free(narrow);
    const wide = this.#allocateBlob(action, 2 * text.length, UTF16);
    writeUtf16(this.#heap.bytes, 8 * wide, text);
    return box(wide);
  }
}

function isBlob(cell: number): boolean {
  return isBox(cell) && payloadOf(cell) < FIRST_BIGINT;
}
