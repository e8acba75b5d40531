// The data of a search. It is read by index and by the built-in classes' own methods, never by one
// that a subclass could override: `Buffer`'s `indexOf`, for one, finds 257 as 1.

import { argumentError } from "../internal/arguments.ts";
import type { EltType } from "../codec/elt_type.ts";
import { List, storeOf } from "../list/list.ts";
import { LocalStore } from "../list/local_store.ts";
import { reading } from "../sync/guard.ts";
import type { Searchable } from "./types.ts";

export interface Elements<T> {
  readonly eltType: EltType;
  readonly size: number;
  get(position: number): T;
}

const typedArrays: Float64Array = Object.getPrototypeOf(Float64Array.prototype);
const typedLength = Object.getOwnPropertyDescriptor(typedArrays, "length")!.get!;
const typedName = Object.getOwnPropertyDescriptor(typedArrays, Symbol.toStringTag)!.get!;

export function typedLengthOf(data: ArrayBufferView): number {
  return typedLength.call(data);
}

export function isFloat64Array(data: unknown): data is Float64Array {
  return typedName.call(data) === "Float64Array";
}

/** The length of an array or a typed array, and undefined for anything else. */
export function lengthOf(data: unknown): number | undefined {
  if (Array.isArray(data)) return data.length;
  return ArrayBuffer.isView(data) && "length" in data ? typedLengthOf(data) : undefined;
}

export class ArrayElements<T> implements Elements<T> {
  constructor(readonly array: ArrayLike<T>, readonly size: number, readonly eltType: EltType) {}

  get(position: number): T {
    return this.array[position];
  }

  get mayMixTypes(): boolean {
    return this.eltType === "value" && Array.isArray(this.array);
  }

  /** The first position from `start` on whose element is `=== val`, or -1. */
  indexOf(val: unknown, start: number): number {
    const { indexOf } = Array.isArray(this.array) ? Array.prototype : typedArrays;
    return indexOf.call(this.array, val as number, start);
  }
}

/** Shows `find` the elements of `data`. A shared list stays locked throughout. */
export function withElements<T, R>(
  action: string,
  data: Searchable<T>,
  find: (elements: Elements<T>) => R,
): R {
  if (data instanceof List) {
    return reading(storeOf<T>(data), action, (store) => {
      const local = store instanceof LocalStore;
      return find(local ? new ArrayElements<T>(store.items, store.size, store.eltType) : store);
    });
  }
  const size = lengthOf(data);
  if (size !== undefined) return find(new ArrayElements(data as ArrayLike<T>, size, "value"));
  throw argumentError(action, "data must be an array, a typed array or a List", data);
}
