// Decodes what format.ts lays out. The bytes are not trusted, and may change while they are
// read: every step moves forward, and every count is checked against what is left before it is used.

import { toHex } from "../internal/hex.ts";
import { defineField } from "../internal/objects.ts";
import { readLatin1, readUtf16 } from "./text.ts";
import * as format from "./format.ts";

const MAX_ARRAY_LENGTH = 2 ** 32 - 1;
const CACHED_KEYS = 1024;

const float = new Float64Array(1);
const floatBytes = new Uint8Array(float.buffer);
/** Keys seen lately, by hash. Using the same strings again decodes records 1.7x as fast. */
const cachedKeys: string[] = Array.from({ length: CACHED_KEYS }, () => "");

class Decoder {
  readonly #bytes: Uint8Array;
  readonly #start: number;
  readonly #end: number;
  #at: number;

  constructor(bytes: Uint8Array, start: number, end: number) {
    this.#bytes = bytes;
    this.#start = this.#at = start;
    this.#end = end;
  }

  whole(): unknown {
    const value = this.#value(this.#byte(), 0);
    if (this.#at !== this.#end) throw this.#damage("bytes follow the value");
    return value;
  }

  /** `depth` is the number of containers around the value. */
  #value(tag: number, depth: number): unknown {
    if (tag >= format.SMALL_INT) return tag - format.SMALL_INT;
    if (tag >= format.SHORT_LATIN1) return this.#latin1(tag - format.SHORT_LATIN1);
    switch (tag) {
      case format.INT32:
        return this.#int32();
      case format.FLOAT64:
        return this.#float64();
      case format.TRUE:
        return true;
      case format.FALSE:
        return false;
      case format.NULL:
        return null;
      case format.UNDEFINED:
        return undefined;
      case format.OBJECT:
        return this.#fields({}, this.#deeper(depth));
      case format.ARRAY:
        return this.#array(this.#deeper(depth));
      case format.LATIN1:
        return this.#latin1(this.#count());
      case format.UTF16:
        return this.#utf16(this.#count());
      case format.BIGINT:
        return this.#magnitude();
      case format.NEGATIVE_BIGINT:
        return -this.#magnitude();
      case format.DATE:
        return new Date(this.#float64());
      case format.TYPED_ARRAY:
        return this.#typedArray();
      case format.NULL_PROTOTYPE_OBJECT:
        return this.#fields(Object.create(null), this.#deeper(depth));
      case format.KEYED_ARRAY:
        return this.#keyedArray(this.#deeper(depth));
      case format.MAP:
        return this.#map(this.#deeper(depth));
      case format.SET:
        return this.#set(this.#deeper(depth));
      default:
        throw this.#damage(`${tag} is not the tag of a value`);
    }
  }

  #array(depth: number): unknown[] {
    const array = [];
    for (let left = this.#count(); left > 0; left--) array.push(this.#value(this.#byte(), depth));
    return array;
  }

  #keyedArray(depth: number): unknown[] {
    const length = this.#count();
    const array = this.#fields(withSparseIndices<unknown[]>([]), depth);
    array.length = length;
    return array;
  }

  #fields<T extends object>(object: T, depth: number): T {
    let sparse = false;
    for (let tag = this.#byte(); tag !== format.END; tag = this.#byte()) {
      const key = this.#key(tag);
      const value = this.#value(this.#byte(), depth);
      if (!sparse && mayBeLargeIndex(key)) {
        withSparseIndices(object);
        sparse = true;
      }
      if (key === "length" && Array.isArray(object)) throw this.#damage("an array has two lengths");
      if (key === "__proto__") defineField(object, key, value);
      else (object as Record<string, unknown>)[key] = value;
    }
    return object;
  }

  #key(tag: number): string {
    if (tag === format.LATIN1 || tag === format.UTF16) return this.#value(tag, 0) as string;
    const length = tag - format.SHORT_LATIN1;
    if (length < 0 || tag >= format.SMALL_INT) throw this.#damage("a key is not a string");
    const bytes = this.#bytes, at = this.#skip(length);
    let hash = length;
    for (let i = 0; i < length; i++) hash = (hash * 31 + bytes[at + i]) & (CACHED_KEYS - 1);
    const cached = cachedKeys[hash];
    let same = cached.length === length;
    for (let i = 0; same && i < length; i++) same = cached.charCodeAt(i) === bytes[at + i];
    return same ? cached : cachedKeys[hash] = readLatin1(bytes, at, length);
  }

  #map(depth: number): Map<unknown, unknown> {
    const map = new Map();
    for (let tag = this.#byte(); tag !== format.END; tag = this.#byte()) {
      map.set(this.#value(tag, depth), this.#value(this.#byte(), depth));
    }
    return map;
  }

  #set(depth: number): Set<unknown> {
    const set = new Set();
    for (let tag = this.#byte(); tag !== format.END; tag = this.#byte()) {
      set.add(this.#value(tag, depth));
    }
    return set;
  }

  #typedArray(): format.TypedArray {
    const index = this.#byte();
    if (index >= format.TYPED_ARRAYS.length) {
      throw this.#damage("a typed array is of no known class");
    }
    const Class = format.TYPED_ARRAYS[index];
    if (Class === undefined) throw new TypeError("Cannot decode: this runtime has no Float16Array");
    const run = this.#run();
    if (run.length % Class.BYTES_PER_ELEMENT !== 0) throw this.#damage("an element is cut short");
    return new Class(run.buffer);
  }

  #magnitude(): bigint {
    return BigInt(`0x0${toHex(this.#run())}`);
  }

  /** A copy of a counted run of bytes. `slice` would not copy a Node `Buffer`. */
  #run(): Uint8Array<ArrayBuffer> {
    const at = this.#skip(this.#count());
    return new Uint8Array(this.#bytes.subarray(at, this.#at));
  }

  #latin1(length: number): string {
    return readLatin1(this.#bytes, this.#skip(length), length);
  }

  #utf16(units: number): string {
    return readUtf16(this.#bytes, this.#skip(2 * units), units);
  }

  #int32(): number {
    const bytes = this.#bytes, at = this.#skip(4);
    return bytes[at] | bytes[at + 1] << 8 | bytes[at + 2] << 16 | bytes[at + 3] << 24;
  }

  #float64(): number {
    const bytes = this.#bytes, at = this.#skip(8);
    for (let i = 0; i < 8; i++) floatBytes[i] = bytes[at + i];
    return float[0];
  }

  #count(): number {
    let count = 0;
    for (let scale = 1; scale <= MAX_ARRAY_LENGTH; scale *= 0x80) {
      const byte = this.#byte();
      count += (byte & 0x7f) * scale;
      if (byte < 0x80 && count <= MAX_ARRAY_LENGTH) return count;
    }
    throw this.#damage("a count is too large");
  }

  #byte(): number {
    return this.#bytes[this.#skip(1)];
  }

  /** Moves past `length` bytes, and returns where they start. */
  #skip(length: number): number {
    const at = this.#at;
    if (length > this.#end - at) throw this.#damage("the value is cut short");
    this.#at = at + length;
    return at;
  }

  #deeper(depth: number): number {
    if (depth < format.MAX_DEPTH) return depth + 1;
    throw this.#damage(`the value is nested more than ${format.MAX_DEPTH} deep`);
  }

  #damage(what: string): TypeError {
    return new TypeError(`Cannot decode damaged data: ${what}, at byte ${this.#at - this.#start}`);
  }
}

function mayBeLargeIndex(key: string): boolean {
  return key.length > 2 && key.charCodeAt(0) <= 0x39 && key.charCodeAt(0) > 0x30;
}

/**
 * Makes V8 keep the indices of `object` in a hash table from now on. It would otherwise allocate a
 * slot for every index below the highest, so that a few bytes could claim megabytes.
 */
function withSparseIndices<T extends object>(object: T): T {
  defineField(object, MAX_ARRAY_LENGTH - 1, undefined);
  Reflect.deleteProperty(object, MAX_ARRAY_LENGTH - 1);
  return object;
}

/** The value encoded in `bytes` from `start` up to `end`. Damaged bytes are a `TypeError`. */
export function decodeValue(bytes: Uint8Array, start = 0, end = bytes.length): unknown {
  if (!(start >= 0 && start <= end && end <= bytes.length)) {
    throw new TypeError(`Cannot decode damaged data: ${start}..${end} is outside the buffer`);
  }
  return new Decoder(bytes, start, end).whole();
}
