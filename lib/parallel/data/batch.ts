// A column with its length, for values that are read all at once.

import type { Cargo } from "../../locale/transport/parcel.ts";
import { isSharedBuffer } from "../../runtime/platform.ts";
import { type Column, readColumn } from "./column.ts";
import { packColumn } from "./pack_column.ts";
import { isTypedArray } from "./typed_array.ts";

export interface Batch {
  readonly column: Column;
  readonly length: number;
}

export function packBatch(values: unknown[], cargo: Cargo): Batch {
  return { column: packColumn(values.map(trimmed), cargo), length: values.length };
}

export function unpackBatch({ column, length }: Batch): unknown[] {
  return readColumn(column, 0, length);
}

/** Whether `value` is a view that would drag the rest of its buffer into every batch. */
export function isWindow(value: unknown): value is Uint8Array {
  return typeof value === "object" && isTypedArray(value) && !isSharedBuffer(value.buffer) &&
    value.byteLength < value.buffer.byteLength;
}

function trimmed(value: unknown): unknown {
  // Not the value's own `slice`, since a Buffer's gives a view.
  return isWindow(value) ? Uint8Array.prototype.slice.call(value) : value;
}
