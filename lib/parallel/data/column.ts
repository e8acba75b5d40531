// Many values in a form that crosses threads in bulk, and from which any stretch can be read. Plain
// data is taken apart by shape, so that numbers travel as typed arrays and strings as one text.
// Pipelines of cheap tasks are then 1.3x to 2x as fast as by cloning, mixed shapes included.

import { type Parcel, unpack } from "../../locale/transport/parcel.ts";
import { recordBuilder } from "../../runtime/record_builder.ts";

export type Column =
  | { readonly kind: "range"; readonly lo: number; readonly step: number }
  /** A typed array, or an array of primitives. */
  | { readonly kind: "array"; readonly elements: ArrayLike<unknown> }
  | { readonly kind: "booleans"; readonly bytes: Uint8Array }
  | { readonly kind: "dates"; readonly times: Float64Array }
  /** Strings, end to end. String `i` lies between `bounds[i]` and `bounds[i + 1]`. */
  | { readonly kind: "text"; readonly text: string | Uint16Array; readonly bounds: Int32Array }
  /** Arrays, end to end, with bounds as for text. */
  | { readonly kind: "lists"; readonly items: Column; readonly bounds: Int32Array }
  | { readonly kind: "tuples"; readonly fields: readonly Column[] }
  | { readonly kind: "records"; readonly keys: string[]; readonly fields: readonly Column[] }
  /** Value `i` is at `places[i]` in `variants[shapes[i]]`. */
  | {
    readonly kind: "mixed";
    readonly variants: readonly Column[];
    readonly shapes: Uint8Array;
    readonly places: Int32Array;
  }
  /** Whatever cannot be taken apart, as `on` would send it. */
  | { readonly kind: "cloned"; readonly parcel: Parcel };

/** A call takes only so many arguments. */
const UNITS_PER_CALL = 8192;

/** So many records repay code that is generated for their keys. */
export const MANY_RECORDS = 4096;

const unpacked = new WeakMap<Parcel, unknown[]>();

/** The values from `start` up to `end`, in a new array. */
export function readColumn(column: Column, start: number, end: number): unknown[] {
  const values = new Array(end - start);
  const read = (part: Column) => readColumn(part, start, end);
  switch (column.kind) {
    case "range":
      for (let i = start; i < end; i++) values[i - start] = column.lo + i * column.step;
      return values;
    case "array":
      for (let i = start; i < end; i++) values[i - start] = column.elements[i];
      return values;
    case "booleans":
      for (let i = start; i < end; i++) values[i - start] = column.bytes[i] === 1;
      return values;
    case "dates":
      for (let i = start; i < end; i++) values[i - start] = new Date(column.times[i]);
      return values;
    case "text": {
      const { bounds } = column, first = bounds[start];
      const text = readText(column.text, first, bounds[end]);
      for (let i = start; i < end; i++) {
        values[i - start] = text.slice(bounds[i] - first, bounds[i + 1] - first);
      }
      return values;
    }
    case "lists": {
      const { bounds } = column, first = bounds[start];
      const items = readColumn(column.items, first, bounds[end]);
      for (let i = start; i < end; i++) {
        values[i - start] = items.slice(bounds[i] - first, bounds[i + 1] - first);
      }
      return values;
    }
    case "tuples": {
      const fields = column.fields.map(read);
      for (let i = 0; i < values.length; i++) values[i] = tupleAt(fields, i);
      return values;
    }
    case "records": {
      const build = recordBuilder(column.keys, end - start >= MANY_RECORDS);
      return build(column.fields.map((field) => readField(field, start, end)), end - start);
    }
    case "mixed": {
      const { shapes, places } = column, firsts: number[] = [], ends: number[] = [];
      for (let i = start; i < end; i++) {
        firsts[shapes[i]] ??= places[i];
        ends[shapes[i]] = places[i] + 1;
      }
      const parts = firsts.map((first, at) => readColumn(column.variants[at], first, ends[at]));
      for (let i = start; i < end; i++) {
        values[i - start] = parts[shapes[i]][places[i] - firsts[shapes[i]]];
      }
      return values;
    }
    case "cloned":
      if (!unpacked.has(column.parcel)) unpacked.set(column.parcel, unpack(column.parcel));
      return unpacked.get(column.parcel)!.slice(start, end);
  }
}

/** A typed array is read in place, so that none of its floats is boxed twice. */
function readField(column: Column, start: number, end: number): ArrayLike<unknown> {
  const isTyped = column.kind === "array" && ArrayBuffer.isView(column.elements);
  return isTyped
    ? (column.elements as Uint8Array).subarray(start, end)
    : readColumn(column, start, end);
}

function tupleAt(fields: unknown[][], i: number): unknown[] {
  // Most tuples are short, and literals make a pipeline over a zip 2x as fast.
  if (fields.length === 2) return [fields[0][i], fields[1][i]];
  if (fields.length === 3) return [fields[0][i], fields[1][i], fields[2][i]];
  return fields.map((field) => field[i]);
}

function readText(text: string | Uint16Array, start: number, end: number): string {
  if (typeof text === "string") return text.slice(start, end);
  const parts: string[] = [];
  for (let at = start; at < end; at += UNITS_PER_CALL) {
    const units = text.subarray(at, Math.min(at + UNITS_PER_CALL, end));
    parts.push(Reflect.apply(String.fromCharCode, null, units));
  }
  return parts.join("");
}
