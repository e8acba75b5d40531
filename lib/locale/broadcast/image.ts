// What structured cloning would copy, laid out in shared memory, from where any thread can rebuild
// it without waiting. The value format holds only trees, so objects are numbered in the order in
// which they are met. That keeps cycles and shared references.
//
//   [ header ] [ 2 sizes ] [ structure: int32s ] [ constants and text, encoded ] [ buffers ]
//
// The structure has each object's kind and how many cells it has, and then the cells of all. A cell
// is a number and a tag. Short strings lie end to end in one text, since slicing that is several
// times as fast as decoding each.

import { decodeValue } from "../../codec/decoder.ts";
import { encodeValue } from "../../codec/encoder.ts";
import { isDense } from "../../codec/format.ts";
import { defineField, isObject } from "../../internal/objects.ts";
import { isArrayBuffer, isDate, isMap, isSet } from "../../internal/realms.ts";
import { newSharedBuffer } from "../../memory/pressure.ts";
import { isSharedBuffer } from "../../runtime/platform.ts";
import { isRecord, tagOf } from "../transport/object_graph.ts";

/** Left for the caller. */
export const HEADER_BYTES = 32;
const STRUCTURE_AT = HEADER_BYTES + 8;
const TAG_BITS = 2;
/** A longer string is decoded as quickly on its own. */
const MAX_SHORT = 256;
/** Within the longest string of every engine. */
const MAX_TEXT = 2 ** 28;

/** What the number in a cell is. */
const enum Tag {
  Object,
  /** An index among the keys and the other primitives. */
  Constant,
  /** The length of the next string in the text. Only containers have these. */
  Text,
  Integer,
}

/** The containers come first. The cells of the rest are the arguments that make them. */
const enum Kind {
  Array,
  /** Keys and values in turn, and the first key is "length". */
  KeyedArray,
  Record,
  Map,
  Set,
  Date,
  RegExp,
  Boxed,
  /** Where it begins among the buffers, and its length. */
  Buffer,
  View,
}

/** A buffer of a rebuilt value, and what it was copied from. */
export type BufferCopy = readonly [copy: ArrayBuffer, original: Uint8Array];

/** `action` completes "Cannot ...". */
export function writeImage(action: string, root: object): SharedArrayBuffer {
  const numbers = new Map<object, number>([[root, 0]]);
  const heads: number[] = [],
    cells: number[] = [],
    constants: unknown[] = [],
    strings: string[] = [];
  const keyCells = new Map<string, number>();
  const buffers: [bytes: Uint8Array, offset: number][] = [];
  let buffersBytes = 0, textLength = 0;

  function constantCell(value: unknown): number {
    return constants.push(value) - 1 << TAG_BITS | Tag.Constant;
  }

  function cellOf(value: unknown): number {
    if (isObject(value)) {
      let number = numbers.get(value);
      if (number === undefined) numbers.set(value, number = numbers.size);
      return number << TAG_BITS | Tag.Object;
    }
    const fits = typeof value === "number" && Object.is(value << TAG_BITS >> TAG_BITS, value);
    return fits ? value << TAG_BITS | Tag.Integer : constantCell(value);
  }

  /** For what a container holds. */
  function add(value: unknown): void {
    if (typeof value === "string" && value.length <= MAX_SHORT && textLength < MAX_TEXT) {
      strings.push(value);
      textLength += value.length;
      cells.push(value.length << TAG_BITS | Tag.Text);
    } else cells.push(cellOf(value));
  }

  function addAll(kind: Kind, values: unknown[]): Kind {
    for (let i = 0; i < values.length; i++) {
      if (kind <= Kind.Set) add(values.at(i));
      else cells.push(cellOf(values.at(i)));
    }
    return kind;
  }

  function addFields(kind: Kind, object: object): Kind {
    for (const key of Object.keys(object)) {
      let cell = keyCells.get(key);
      if (cell === undefined) keyCells.set(key, cell = constantCell(key));
      cells.push(cell);
      add(object[key as never]);
    }
    return kind;
  }

  function addCells(object: object): Kind {
    if (Array.isArray(object)) {
      if (isDense(object)) return addAll(Kind.Array, object);
      return addFields(addAll(Kind.KeyedArray, ["length", object.length]), object);
    }
    if (isRecord(object)) return addFields(Kind.Record, object);
    if (isMap(object)) return object.forEach((v, key) => (add(key), add(v))), Kind.Map;
    if (isSet(object)) return addAll(Kind.Set, [...object]);
    if (isDate(object)) return addAll(Kind.Date, [object.getTime()]);
    if (object instanceof RegExp) return addAll(Kind.RegExp, [object.source, object.flags]);
    if (ArrayBuffer.isView(object)) {
      const { buffer, byteOffset, byteLength, length = byteLength } = object as Uint8Array;
      return addAll(Kind.View, [tagOf(object), buffer, byteOffset, length]);
    }
    if (isArrayBuffer(object) || isSharedBuffer(object)) {
      const offset = buffersBytes;
      buffers.push([new Uint8Array(object), offset]);
      buffersBytes += aligned(object.byteLength);
      return addAll(Kind.Buffer, [offset, object.byteLength]);
    }
    if ([Number, String, Boolean, BigInt].some((Class) => object instanceof Class)) {
      return addAll(Kind.Boxed, [object.valueOf()]);
    }
    throw new TypeError(
      `Cannot ${action}: it holds a ${tagOf(object)}; give its data, as bytes or text`,
    );
  }

  // The map grows while it is iterated.
  for (const object of numbers.keys()) {
    const before = cells.length;
    heads.push(addCells(object), cells.length - before);
  }

  const encoded = encodeValue(action, [constants, strings.join("")]);
  const words = 1 + heads.length + cells.length;
  const encodedAt = STRUCTURE_AT + 4 * words, buffersAt = aligned(encodedAt + encoded.length);
  const image = newSharedBuffer(buffersAt + buffersBytes), bytes = new Uint8Array(image);
  new Uint32Array(image, HEADER_BYTES, 2).set([words, encoded.length]);
  const structure = new Int32Array(image, STRUCTURE_AT, words);
  structure[0] = numbers.size;
  structure.set(heads, 1);
  structure.set(cells, 1 + heads.length);
  bytes.set(encoded, encodedAt);
  for (const [buffer, offset] of buffers) bytes.set(buffer, buffersAt + offset);
  return image;
}

export function readImage(image: SharedArrayBuffer): { root: object; buffers: BufferCopy[] } {
  const [words, encodedBytes] = new Uint32Array(image, HEADER_BYTES, 2);
  const structure = new Int32Array(image, STRUCTURE_AT, words), count = structure[0];
  const encodedAt = STRUCTURE_AT + 4 * words, buffersAt = aligned(encodedAt + encodedBytes);
  const encoded = new Uint8Array(image, encodedAt, encodedBytes);
  const [constants, text] = decodeValue(encoded) as [unknown[], string];
  const objects: object[] = new Array(count), buffers: BufferCopy[] = [];
  let cell = 0, textAt = 0;

  function next(): never {
    const tag = structure[cell] & (1 << TAG_BITS) - 1, number = structure[cell++] >> TAG_BITS;
    if (tag === Tag.Integer) return number as never;
    if (tag === Tag.Text) return text.slice(textAt, textAt += number) as never;
    return (tag === Tag.Object ? objects[number] : constants[number]) as never;
  }

  /** Calls `visit` for each object, with `next` at its first cell. */
  function eachObject(visit: (number: number, kind: Kind, size: number) => void): void {
    cell = 1 + 2 * count;
    for (let number = 0; number < count; number++) {
      const size = structure[2 * number + 2], end = cell + size;
      visit(number, structure[2 * number + 1], size);
      cell = end;
    }
  }

  function blank(kind: Kind): object | undefined {
    switch (kind) {
      case Kind.Array:
      case Kind.KeyedArray:
        return [];
      case Kind.Record:
        return {};
      case Kind.Map:
        return new Map();
      case Kind.Set:
        return new Set();
      case Kind.Date:
        return new Date(next());
      case Kind.RegExp:
        return new RegExp(next(), next());
      case Kind.Boxed:
        return Object(next());
      case Kind.Buffer: {
        const original = new Uint8Array(image, buffersAt + next(), next());
        const copy = new Uint8Array(original).buffer;
        buffers.push([copy, original]);
        return copy;
      }
    }
  }

  function fill(number: number, kind: Kind, size: number): void {
    const object = objects[number];
    if (kind === Kind.Array) {
      while (size-- > 0) (object as unknown[]).push(next());
    } else if (kind === Kind.Set) {
      while (size-- > 0) (object as Set<unknown>).add(next());
    } else if (kind === Kind.Map) {
      for (; size > 0; size -= 2) (object as Map<unknown, unknown>).set(next(), next());
    } else if (kind === Kind.Record || kind === Kind.KeyedArray) {
      for (; size > 0; size -= 2) {
        const key: string = next();
        if (key === "__proto__") defineField(object, key, next());
        else (object as Record<string, unknown>)[key] = next();
      }
    }
  }

  eachObject((number, kind) => objects[number] = blank(kind)!);
  if (buffers.length > 0) {
    eachObject((number, kind) => {
      if (kind !== Kind.View) return;
      const Class: Uint8ArrayConstructor = Reflect.get(globalThis, next());
      objects[number] = new Class(next(), next(), next());
    });
  }
  eachObject(fill);
  return { root: objects[0], buffers };
}

function aligned(bytes: number): number {
  return Math.ceil(bytes / 8) * 8;
}
