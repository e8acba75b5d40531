// The "value" format. Redis stores it, so a byte that has a meaning here keeps it for ever.
//
// A value is a tag and then the tag's body. Numbers are little-endian. A `count` is an unsigned
// LEB128 number of at most five bytes. `fields` are pairs of a string and a value, closed by END.

import { localPrototypeOf } from "../internal/realms.ts";
import { isFrozenMethod } from "./freeze.ts";

export const END = 0x00;
export const UNDEFINED = 0x01;
export const NULL = 0x02;
export const FALSE = 0x03;
export const TRUE = 0x04;
/** Four bytes. */
export const INT32 = 0x05;
/** Eight bytes. */
export const FLOAT64 = 0x06;
/** A count, and that many bytes of magnitude, the most significant first. */
export const BIGINT = 0x07;
/** As BIGINT. */
export const NEGATIVE_BIGINT = 0x08;
/** A count, and that many code units of one byte. */
export const LATIN1 = 0x09;
/** A count, and that many code units of two bytes. */
export const UTF16 = 0x0a;
/** A count, and that many values. */
export const ARRAY = 0x0b;
/** An array with holes or named properties: its length as a count, and fields. */
export const KEYED_ARRAY = 0x0c;
/** Fields. */
export const OBJECT = 0x0d;
/** Fields. */
export const NULL_PROTOTYPE_OBJECT = 0x0e;
/** Keys and values in turn, closed by END. */
export const MAP = 0x0f;
/** Values, closed by END. */
export const SET = 0x10;
/** Milliseconds since 1970 in eight bytes, as FLOAT64. */
export const DATE = 0x11;
/** One byte that indexes TYPED_ARRAYS, a count, and that many bytes. */
export const TYPED_ARRAY = 0x12;
/** SHORT_LATIN1 + n, for n below SHORT_LATIN1_LIMIT, is followed by n code units of one byte. */
export const SHORT_LATIN1 = 0x40;
export const SHORT_LATIN1_LIMIT = 0x40;
/** SMALL_INT + n is the integer n, for n below SMALL_INT_LIMIT. */
export const SMALL_INT = 0x80;
export const SMALL_INT_LIMIT = 0x80;

export type TypedArray = ArrayBufferView & ArrayLike<number | bigint>;

interface TypedArrayClass {
  new (buffer: ArrayBuffer): TypedArray;
  readonly prototype: object;
  readonly BYTES_PER_ELEMENT: number;
}

/** A runtime may lack a class, as Node 22 lacks `Float16Array`. */
export const TYPED_ARRAYS: readonly (TypedArrayClass | undefined)[] = [
  Int8Array,
  Uint8Array,
  Uint8ClampedArray,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  globalThis.Float16Array,
  Float32Array,
  Float64Array,
  BigInt64Array,
  BigUint64Array,
];

/** How many containers may lie one inside another. */
export const MAX_DEPTH = 1000;

const TYPED_ARRAY_PROTOTYPES = TYPED_ARRAYS.map((Class) => Class?.prototype);

/** The index of the class of `value` in TYPED_ARRAYS, or -1. */
export function typedArrayIndex(value: object): number {
  return TYPED_ARRAY_PROTOTYPES.indexOf(localPrototypeOf(value)!);
}

/** The tag for the class of `value`, of any realm, or END if the format has none: a subclass has none. */
export function tagOf(value: object): number {
  const prototype = localPrototypeOf(value);
  if (Array.isArray(value)) return prototype === Array.prototype ? ARRAY : END;
  if (prototype === Object.prototype) return OBJECT;
  if (prototype === null) return NULL_PROTOTYPE_OBJECT;
  if (ArrayBuffer.isView(value)) return typedArrayIndex(value) < 0 ? END : TYPED_ARRAY;
  if (prototype === Map.prototype) return accepts(Map.prototype.has, value) ? MAP : END;
  if (prototype === Set.prototype) return accepts(Set.prototype.has, value) ? SET : END;
  if (prototype === Date.prototype) return accepts(Date.prototype.getTime, value) ? DATE : END;
  return END;
}

/** Tells a real built-in from a proxy, or from an object that only has its prototype. */
function accepts(method: (argument: unknown) => unknown, receiver: object): boolean {
  try {
    method.call(receiver, undefined);
    return true;
  } catch {
    return false;
  }
}

/**
 * An own key of `value` that the format has no place for, if there is one. A typed array is its
 * elements alone, since listing its keys would make a string for each element.
 */
export function strayKey(value: object, tag: number): string | symbol | undefined {
  if (tag === TYPED_ARRAY) return undefined;
  const symbols = Object.getOwnPropertySymbols(value);
  if (symbols.length > 0) return symbols[0];
  if (tag === ARRAY) return undefined;
  const names = Object.getOwnPropertyNames(value);
  if (tag !== OBJECT && tag !== NULL_PROTOTYPE_OBJECT) {
    return names.find((name) => !isFrozenMethod(value, name));
  }
  if (names.length === Object.keys(value).length) return undefined;
  return names.find((name) => !Object.prototype.propertyIsEnumerable.call(value, name));
}

/** Whether `array` has every index below its length, and no named property. */
export function isDense(array: readonly unknown[]): boolean {
  // Object.values counts the properties without making a string for each index.
  if (Object.values(array).length !== array.length) return false;
  for (let i = 0; i < array.length; i++) if (!(i in array)) return false;
  return true;
}
