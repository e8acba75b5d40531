// Takes values apart into a column. They must arrive just as cloning would bring them, so all of
// them are cloned instead if any is not plain data, or if an object occurs twice.

import { isObject } from "../../internal/objects.ts";
import { packTrimmed } from "../../locale/transport/parcel.ts";
import type { Payload } from "../../locale/transport/sendable.ts";
import { build } from "../../runtime/private_copy.ts";
import { type Column, MANY_RECORDS } from "./column.ts";
import { packNumbers } from "./numbers.ts";
import { allocate } from "./typed_array.ts";

/** Fewer values are cloned in less time than it takes to make a column's buffers. */
const MIN_VALUES = 32;
/** Beyond these, each column has to be repaid by MIN_VALUES values in some other. */
const FREE_COLUMNS = 256;
const MAX_DEPTH = 16;
const MAX_SHAPES = 64;
/** A record with more is a dictionary, which would get a column for each key. */
const MAX_KEYS = 1024;
/** Within the longest string of every engine. */
const MAX_TEXT = 2 ** 28;
/** Within the largest `Set` of every engine. */
const MAX_OBJECTS = 2 ** 23;

/** Thrown inside this file for values that have to be cloned. */
const IRREGULAR = Symbol("irregular");

type Fields = Record<string, unknown>;

/** A record's shape is its keys. */
type Shape = (typeof NAMED_SHAPES)[number] | string[];
const NAMED_SHAPES = ["number", "string", "primitive", "list", "date"] as const;

/** With `shared`, the bulk of the column is in shared memory, so that posting it copies little. */
export function packColumn(values: unknown[], payload: Payload, shared = false): Column {
  return (values.length >= MIN_VALUES ? packPlain(values, shared) : undefined) ??
    { kind: "cloned", parcel: packTrimmed(values, payload) };
}

/** Undefined if the values have to be cloned. `inside` counts the records known to be within them. */
export function packPlain(values: unknown[], shared: boolean, inside = 0): Column | undefined {
  try {
    return new Packer(shared, FREE_COLUMNS * MIN_VALUES + inside).column(values, 0);
  } catch (error) {
    if (error !== IRREGULAR) throw error;
  }
}

class Packer {
  readonly #shared: boolean;
  readonly #seen = new Set<unknown>();
  /** In values. A large tree without repetition uses it up, as each of its fields is a column. */
  #credit: number;

  constructor(shared: boolean, credit: number) {
    this.#shared = shared;
    this.#credit = credit;
  }

  column(values: unknown[], depth: number): Column {
    if (values.length === 0) return { kind: "array", elements: values };
    this.#credit += values.length - MIN_VALUES;
    if (depth > MAX_DEPTH || this.#credit < 0) throw IRREGULAR;
    const numbers = packNumbers(values, this.#shared);
    if (numbers !== undefined) return { kind: "array", elements: numbers };
    const shape = shapeOf(values[0]);
    if (!allHaveShape(values, shape)) return this.#mixed(values, depth);
    if (shape === "string") return this.#text(values as string[]);
    if (shape === "primitive") return this.#primitives(values);
    if (Array.isArray(shape)) return this.#records(values as Fields[], shape, depth);
    this.#meetOnce(values);
    if (shape === "list") return this.#lists(values as unknown[][], depth);
    return this.#dates(values as Date[]);
  }

  #meetOnce(objects: unknown[]): void {
    const expected = this.#seen.size + objects.length;
    if (expected > MAX_OBJECTS) throw IRREGULAR;
    for (const object of objects) this.#seen.add(object);
    if (this.#seen.size !== expected) throw IRREGULAR;
  }

  #primitives(values: unknown[]): Column {
    const bytes = allocate(Uint8Array, values.length, this.#shared);
    for (let i = 0; i < values.length; i++) {
      if (values[i] === true) bytes[i] = 1;
      else if (values[i] !== false) return { kind: "array", elements: values };
    }
    return { kind: "booleans", bytes };
  }

  #dates(values: Date[]): Column {
    const times = allocate(Float64Array, values.length, this.#shared);
    for (let i = 0; i < values.length; i++) times[i] = Date.prototype.getTime.call(values[i]);
    return { kind: "dates", times };
  }

  #text(values: string[]): Column {
    const bounds = this.#boundsOf(values);
    if (!this.#shared) return { kind: "text", text: values.join(""), bounds };
    const text = allocate(Uint16Array, bounds[values.length], true);
    let used = 0;
    for (const value of values) {
      for (let i = 0; i < value.length; i++) text[used++] = value.charCodeAt(i);
    }
    return { kind: "text", text, bounds };
  }

  #lists(lists: unknown[][], depth: number): Column {
    const bounds = this.#boundsOf(lists), items: unknown[] = new Array(bounds[lists.length]);
    let used = 0;
    for (const list of lists) {
      if (Object.values(list).length !== list.length) throw IRREGULAR; // As a match has fields.
      for (let i = 0; i < list.length; i++) {
        if (list[i] === undefined && !(i in list)) throw IRREGULAR;
        items[used++] = list[i];
      }
    }
    return { kind: "lists", items: this.column(items, depth + 1), bounds };
  }

  #records(records: Fields[], keys: string[], depth: number): Column {
    if (keys.length > MAX_KEYS) throw IRREGULAR;
    for (const key of keys) shapeOf(records[0][key]); // It refuses most before the long passes.
    this.#meetOnce(records);
    if (keys.includes("value") && records.some(mayBeRef)) throw IRREGULAR;
    const fields = keys.map((key) => this.column(pluck(records, key), depth + 1));
    return { kind: "records", keys, fields };
  }

  #mixed(values: unknown[], depth: number): Column {
    const known: Shape[] = [], groups: unknown[][] = [];
    const shapes = allocate(Uint8Array, values.length, this.#shared);
    const places = allocate(Int32Array, values.length, this.#shared);
    for (let i = 0; i < values.length; i++) {
      let index = 0;
      while (index < known.length && !hasShape(values[i], known[index])) index++;
      if (index === MAX_SHAPES) throw IRREGULAR;
      known[index] ??= shapeOf(values[i]);
      shapes[i] = index;
      places[i] = (groups[index] ??= []).push(values[i]) - 1;
    }
    const variants = groups.map((group) => this.column(group, depth + 1));
    return { kind: "mixed", variants, shapes, places };
  }

  #boundsOf(values: ArrayLike<unknown>[]): Int32Array {
    const bounds = allocate(Int32Array, values.length + 1, this.#shared);
    for (let i = 0, total = 0; i < values.length; i++) {
      if ((total += values[i].length) > MAX_TEXT) throw IRREGULAR;
      bounds[i + 1] = total;
    }
    return bounds;
  }
}

function pluck(records: Fields[], key: string): unknown[] {
  // In code of its own, a loop keeps a field's floats unboxed, which `map` does not.
  const kernel = (records: Fields[], key: string) => {
    const values = new Array(records.length);
    for (let i = 0; i < records.length; i++) values[i] = records[i][key];
    return values;
  };
  return records.length >= MANY_RECORDS ? build(kernel, records, key) : kernel(records, key);
}

function shapeOf(value: unknown): Shape {
  if (isRecord(value)) return Object.keys(value);
  const shape = NAMED_SHAPES.find((shape) => hasShape(value, shape));
  if (shape === undefined) throw IRREGULAR;
  return shape;
}

function allHaveShape(values: unknown[], shape: Shape): boolean {
  for (let i = 0; i < values.length; i++) if (!hasShape(values[i], shape)) return false;
  return true;
}

function hasShape(value: unknown, shape: Shape): boolean {
  switch (shape) {
    case "number":
      return typeof value === "number";
    case "string":
      return typeof value === "string";
    case "primitive":
      return value === undefined || value === null || typeof value === "boolean" ||
        typeof value === "bigint";
    case "list":
      return Array.isArray(value) && Object.getPrototypeOf(value) === Array.prototype;
    case "date":
      return isObject(value) && Object.getPrototypeOf(value) === Date.prototype;
  }
  if (!isRecord(value)) return false;
  let count = 0;
  for (const key in value) if (key !== shape[count++]) return false;
  return count === shape.length;
}

function isRecord(value: unknown): value is object {
  return isObject(value) && Object.getPrototypeOf(value) === Object.prototype;
}

/** `pack` refuses a `Ref`, and says why. */
export function mayBeRef(record: object): boolean {
  return Object.getOwnPropertyDescriptor(record, "value")?.set !== undefined;
}
