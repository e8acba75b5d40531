// A column with its length, for values that are read all at once.

import type { Payload } from "../../locale/transport/sendable.ts";
import { type Column, readColumn } from "./column.ts";
import { packColumn } from "./pack_column.ts";

export interface Batch {
  readonly column: Column;
  readonly length: number;
}

export function packBatch(values: unknown[], payload: Payload): Batch {
  return { column: packColumn(values, payload), length: values.length };
}

export function unpackBatch({ column, length }: Batch): unknown[] {
  return readColumn(column, 0, length);
}
