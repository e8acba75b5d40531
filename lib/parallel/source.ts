// The elements of a parallel loop, in a form from which any thread can read any chunk.

import { gather } from "../internal/bulk.ts";
import { List } from "../list/list.ts";
import { commonSize, IntegerRange, Zipped } from "../range.ts";
import { Needs, survey } from "../locale/transport/parcel.ts";

/** Enough that threads end close together, and few enough that claiming one costs nothing. */
const CHUNKS_PER_LANE = 64;
const MAX_BYTES = 2 ** 32;

type Column =
  | { readonly kind: "range"; readonly lo: number; readonly step: number }
  /** A typed array in shared memory, or else an array that is cloned whole for every lane. */
  | { readonly kind: "array"; readonly elements: ArrayLike<unknown> }
  | { readonly kind: "chunks"; readonly chunks: List<unknown[]> }
  | { readonly kind: "zip"; readonly columns: readonly Column[] };

export interface Source {
  readonly size: number;
  readonly chunkCount: number;
  readonly column: Column;
}

type TypedArray = Float64Array;

function isTypedArray(value: unknown): value is TypedArray {
  return ArrayBuffer.isView(value) && !(value instanceof DataView);
}

/** Takes a snapshot of `elements`, unless they are a typed array in shared memory already. */
export function shareSource(elements: Iterable<unknown>, lanes: number): Source {
  const countChunks = (size: number) => Math.min(size, lanes * CHUNKS_PER_LANE);
  const sized = (size: number, column: Column) => ({ size, chunkCount: countChunks(size), column });

  if (elements instanceof IntegerRange) {
    return sized(elements.size, { kind: "range", lo: elements.lo, step: elements.step });
  }
  if (elements instanceof Zipped) {
    const parts = elements.sources.map((part) => shareSource(part, lanes));
    const columns = parts.map((part) => part.column);
    return sized(commonSize(parts.map((part) => part.size)), { kind: "zip", columns });
  }
  if (isTypedArray(elements)) {
    return sized(elements.length, { kind: "array", elements: inSharedMemory(elements) });
  }
  const array = snapshot(elements);
  return sized(array.length, shareArray(array, countChunks(array.length)));
}

export function snapshot<T>(elements: Iterable<T>): T[] {
  if (elements instanceof List) return elements.toArray();
  return Array.from(gather("run a parallel loop", elements));
}

function inSharedMemory(array: TypedArray): TypedArray {
  if (array.buffer instanceof SharedArrayBuffer) return array;
  // By its tag, since a subclass such as Buffer has a constructor of its own.
  const Class = Reflect.get(globalThis, array[Symbol.toStringTag]) as Float64ArrayConstructor;
  const copy = new Class(new SharedArrayBuffer(array.byteLength));
  copy.set(array);
  return copy;
}

function shareArray(array: unknown[], chunkCount: number): Column {
  if (array.every((element) => typeof element === "number")) {
    const elements = new Float64Array(new SharedArrayBuffer(array.length * 8));
    elements.set(array);
    return { kind: "array", elements };
  }
  if (survey(array, "elements") === Needs.Copying) {
    try {
      const chunks = new List<unknown[]>([], { parSafe: true, maxBytes: MAX_BYTES });
      for (let chunk = 0; chunk < chunkCount; chunk++) {
        chunks.pushBack(array.slice(...chunkBounds(array.length, chunkCount, chunk)));
      }
      return { kind: "chunks", chunks };
    } catch {
      // A shared list refuses cycles and class instances, which cloning takes.
    }
  }
  return { kind: "array", elements: array };
}

/** The first chunks hold one element more than the others. The end is exclusive. */
function chunkBounds(size: number, chunkCount: number, chunk: number): [number, number] {
  const startOf = (n: number) => n * Math.floor(size / chunkCount) + Math.min(n, size % chunkCount);
  return [startOf(chunk), startOf(chunk + 1)];
}

export interface Chunk {
  readonly length: number;
  at(offset: number): unknown;
}

export function readChunk({ size, chunkCount, column }: Source, chunk: number): Chunk {
  const [start, end] = chunkBounds(size, chunkCount, chunk);

  function reader(column: Column): Chunk["at"] {
    switch (column.kind) {
      case "range": {
        const { step } = column, first = column.lo + start * step;
        return (offset) => first + offset * step;
      }
      case "array": {
        const { elements } = column;
        return (offset) => elements[start + offset];
      }
      case "chunks": {
        const elements = column.chunks.get(chunk);
        return (offset) => elements[offset];
      }
      case "zip": {
        const readers = column.columns.map(reader);
        return (offset) => readers.map((at) => at(offset));
      }
    }
  }

  return { length: end - start, at: reader(column) };
}
