// What threads send each other by structured cloning, as bytes for another machine. The value format
// holds only trees, so each object becomes a row of a table, and is referred to by its index. That
// keeps cycles and shared references, at any depth.

import { decodeValue } from "../../../codec/decoder.ts";
import { encodeValue } from "../../../codec/encoder.ts";
import { isDense, TYPED_ARRAYS } from "../../../codec/format.ts";
import { defineField, isObject } from "../../../internal/objects.ts";
import { imageWithId } from "../../../locale/broadcast/peer.ts";
import { idOf, isImage } from "../../../locale/broadcast/replica.ts";
import { tagOf } from "../../../locale/transport/object_graph.ts";
import { isSharedBuffer } from "../../../runtime/platform.ts";
import { isGroupRedis, type RedisLocation, SERIALIZER_URL } from "../serializer.ts";

/** A kind, and then cells. A cell is a primitive, the bytes of a buffer, or `[index]` of a row. */
type Row = [kind: Kind, ...cells: unknown[]];

const enum Kind {
  Array,
  /** Its length, and then keys and values in turn. */
  KeyedArray,
  Record,
  Map,
  Set,
  Date,
  RegExp,
  Boxed,
  Buffer,
  View,
  /** The Redis of the group, which each machine reaches in its own way. */
  GroupRedis,
  /** The modules that a parcel needs, besides the serializer's, which each machine has in its own place. */
  Modules,
  /** The id of a broadcast, whose image crosses by itself. */
  Broadcast,
}

const VIEWS = [...TYPED_ARRAYS, DataView] as (
  | (new (buffer: ArrayBuffer, offset: number, length: number) => ArrayBufferView)
  | undefined
)[];

const SHARED_MEMORY = "shared memory (a DistDeque, SharedMap or SharedSet, a parSafe List or " +
  "SortedMap, or a sharedArray), which cannot leave its machine; use a RedisDeque, gather results " +
  "with reduce, fold or tally, or send a copy, such as toArray() or slice() gives";

export class Wire {
  readonly #location: () => RedisLocation;

  /** `location` is this machine's way to the group's Redis. */
  constructor(location: () => RedisLocation) {
    this.#location = location;
  }

  /** Throws a `TypeError` if `values` hold what cannot travel. `action` completes "Cannot ...". */
  check(action: string, values: unknown[]): void {
    if (values.some(isObject)) withinLimits(action, () => this.#rowsOf(action, values, []));
  }

  /**
   * Throws as `check` does, and a `RangeError` for a message that is too large. `images` gains those
   * of the broadcasts in `message`.
   */
  encode(action: string, message: unknown[], images: SharedArrayBuffer[] = []): Uint8Array {
    const encode = () => encodeValue(action, this.#rowsOf(action, message, images));
    return withinLimits(action, encode).slice();
  }

  decode(bytes: Uint8Array): unknown[] {
    const rows = decodeValue(bytes) as Row[];
    const objects: object[] = new Array(rows.length);
    const valueOf = (cell: unknown): unknown =>
      Array.isArray(cell) ? objects[cell[0]] ??= this.#blank(rows[cell[0]], valueOf) : cell;
    rows.forEach((row, index) => fill(valueOf([index]) as object, row, valueOf));
    return objects[0] as unknown[];
  }

  #rowsOf(action: string, root: unknown[], images: SharedArrayBuffer[]): Row[] {
    const indices = new Map<object, number>([[root, 0]]), rows: Row[] = [];
    const cell = (value: unknown): unknown => {
      if (!isObject(value)) return value;
      if (!indices.has(value)) indices.set(value, indices.size);
      return [indices.get(value)];
    };
    // The map grows while it is iterated.
    for (const object of indices.keys()) {
      if (isSharedBuffer(object) && isImage(object)) {
        images.push(object);
        rows.push([Kind.Broadcast, idOf(object)]);
      } else rows.push(this.#rowOf(action, object, cell));
    }
    return rows;
  }

  #rowOf(action: string, object: object, cell: (value: unknown) => unknown): Row {
    const withCells = (row: Row, values: Iterable<unknown>): Row => {
      for (const value of values) row.push(cell(value));
      return row;
    };
    if (Array.isArray(object)) {
      if (SERIALIZER_URL && object.includes(SERIALIZER_URL)) {
        return withCells([Kind.Modules], object.filter((url) => url !== SERIALIZER_URL));
      }
      if (isDense(object)) return withCells([Kind.Array], object);
      return withCells([Kind.KeyedArray, object.length], Object.entries(object).flat());
    }
    if (isGroupRedis(action, object, this.#location)) return [Kind.GroupRedis];
    if (ArrayBuffer.isView(object)) {
      const { buffer, byteOffset, byteLength, length = byteLength } = object as Uint8Array;
      const index = VIEWS.findIndex((Class) => Class !== undefined && object instanceof Class);
      return [Kind.View, index, cell(buffer), byteOffset, length];
    }
    if (object instanceof ArrayBuffer) {
      const most = object.resizable ? object.maxByteLength : undefined;
      return [Kind.Buffer, new Uint8Array(object, 0, object.byteLength), most];
    }
    if (object instanceof Map) return withCells([Kind.Map], [...object].flat());
    if (object instanceof Set) return withCells([Kind.Set], object);
    if (object instanceof Date) return [Kind.Date, object.getTime()];
    if (object instanceof RegExp) return [Kind.RegExp, object.source, object.flags];
    if ([Number, String, Boolean, BigInt].some((Class) => object instanceof Class)) {
      return [Kind.Boxed, object.valueOf()];
    }
    if (Object.getPrototypeOf(object) === Object.prototype || tagOf(object) === "Object") {
      return withCells([Kind.Record], Object.entries(object).flat());
    }
    const what = isSharedBuffer(object)
      ? SHARED_MEMORY
      : `a ${tagOf(object)}, which cannot leave its machine; send its data, as bytes or text`;
    throw new TypeError(`Cannot ${action}: it holds ${what}`);
  }

  /** The object of a row, without the contents that may refer back to it. */
  #blank(row: Row, valueOf: (cell: unknown) => unknown): object {
    const [kind, first, second, third, fourth] = row as [Kind, never, never, never, never];
    switch (kind) {
      case Kind.Array:
        return [];
      case Kind.KeyedArray:
        return new Array(first);
      case Kind.Record:
        return {};
      case Kind.Map:
        return new Map();
      case Kind.Set:
        return new Set();
      case Kind.Date:
        return new Date(first);
      case Kind.RegExp:
        return new RegExp(first, second);
      case Kind.Boxed:
        return Object(first);
      case Kind.Buffer:
        return bufferOf(first, second);
      case Kind.View:
        return new VIEWS[first]!(valueOf(second) as ArrayBuffer, third, fourth);
      case Kind.GroupRedis:
        return this.#location();
      case Kind.Broadcast:
        return imageWithId(first);
      case Kind.Modules:
        return [SERIALIZER_URL];
    }
  }
}

/** The rows are flat, so a `RangeError` comes from the size of the encoding or of a `Map`. */
function withinLimits<T>(action: string, encode: () => T): T {
  try {
    return encode();
  } catch (cause) {
    if (!(cause instanceof RangeError)) throw cause;
    throw new RangeError(
      `Cannot ${action}: a message to another machine holds at most 1 GiB, and 16 million ` +
        "objects; send it in parts, or send the name of a file that the task reads",
      { cause },
    );
  }
}

function bufferOf(bytes: Uint8Array, maxByteLength: number | undefined): ArrayBufferLike {
  if (maxByteLength === undefined) return bytes.buffer;
  const buffer = new ArrayBuffer(bytes.length, { maxByteLength });
  new Uint8Array(buffer).set(bytes);
  return buffer;
}

function fill(object: object, row: Row, valueOf: (cell: unknown) => unknown): void {
  const [kind] = row;
  if (kind === Kind.Array || kind === Kind.Modules) {
    for (let i = 1; i < row.length; i++) (object as unknown[]).push(valueOf(row[i]));
  } else if (kind === Kind.Set) {
    for (let i = 1; i < row.length; i++) (object as Set<unknown>).add(valueOf(row[i]));
  } else if (kind === Kind.Map) {
    const map = object as Map<unknown, unknown>;
    for (let i = 1; i < row.length; i += 2) map.set(valueOf(row[i]), valueOf(row[i + 1]));
  } else if (kind === Kind.Record || kind === Kind.KeyedArray) {
    for (let i = kind === Kind.Record ? 1 : 2; i < row.length; i += 2) {
      const key = row[i] as string, value = valueOf(row[i + 1]);
      if (key === "__proto__") defineField(object, key, value);
      else (object as Record<string, unknown>)[key] = value;
    }
  }
}
