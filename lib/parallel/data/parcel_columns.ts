// Arguments and results that hold a long array of records travel by columns, as a pipeline's
// elements do.

import { isObject } from "../../internal/objects.ts";
import { defineBulkFormat, isConstant } from "../../locale/transport/parcel.ts";
import { type Column, readColumn } from "./column.ts";
import { packPlain } from "./pack_column.ts";

/** Fewer records are cloned in about the time that their columns take. */
const MIN_RECORDS = 1024;
/** Of the values of a parcel, and of the fields of each, so many are searched for a long array. */
const MAX_SEARCHED = 16;

interface Columns {
  /** Where among the parcel's values those of the column belong. */
  readonly indices: number[];
  readonly column: Column;
}

defineBulkFormat<Columns>({
  split(values) {
    const records = values.length > MAX_SEARCHED ? undefined : recordsIn(values.find(recordsIn));
    if (records === undefined) return undefined;
    // All that could share an object go into one column, which is refused if they do.
    const indices = [...values.keys()].filter((index) => mayHoldObjects(values[index]));
    const column = packPlain(indices.map((index) => values[index]), false, records.length);
    if (column === undefined) return undefined;
    const rest = values.map((value, index) => indices.includes(index) ? undefined : value);
    return { rest, bulk: { indices, column } };
  },
  join(rest, { indices, column }) {
    const values = [...rest];
    readColumn(column, 0, indices.length).forEach((value, i) => values[indices[i]] = value);
    return values;
  },
});

function isLongArray(value: unknown): value is unknown[] {
  return Array.isArray(value) && value.length >= MIN_RECORDS && isObject(value.at(0));
}

/** A long array of objects that it is, or has as a field, as `{ rows, total }` does. */
function recordsIn(value: unknown): unknown[] | undefined {
  if (isLongArray(value)) return value;
  if (Array.isArray(value)) {
    return value.length > MAX_SEARCHED ? undefined : value.find(isLongArray);
  }
  if (!isObject(value) || Object.getPrototypeOf(value) !== Object.prototype) return undefined;
  let searched = 0;
  for (const key in value) {
    const field = Reflect.get(value, key);
    if (isLongArray(field)) return field;
    if (++searched === MAX_SEARCHED) break;
  }
}

function mayHoldObjects(value: unknown): boolean {
  return typeof value !== "function" && !isConstant(value) &&
    !(ArrayBuffer.isView(value) || value instanceof ArrayBuffer);
}
