import { newSharedBuffer, noteSharedBuffer } from "../../memory/pressure.ts";
import { isSharedBuffer } from "../../runtime/platform.ts";

/** Any typed array. Its methods are alike, so one class stands for all. */
export type TypedArray = Float64Array;

export function isTypedArray(value: unknown): value is TypedArray {
  return ArrayBuffer.isView(value) && !(value instanceof DataView);
}

/** By its tag, since a subclass such as `Buffer` has a constructor of its own. */
export function builtInClassOf(array: TypedArray): Float64ArrayConstructor {
  return Reflect.get(globalThis, array[Symbol.toStringTag]);
}

/** `length` zeros, in shared memory or not. */
export function allocate<T>(
  Class: { new (buffer: ArrayBufferLike): T; readonly BYTES_PER_ELEMENT: number },
  length: number,
  shared: boolean,
): T {
  const bytes = length * Class.BYTES_PER_ELEMENT;
  return new Class(shared ? newSharedBuffer(bytes) : new ArrayBuffer(bytes));
}

/** A part of `array` that can be posted without the rest: a view if it is shared, or else a copy. */
export function partOf(array: TypedArray, start: number, end: number, shared: boolean): TypedArray {
  const Class = builtInClassOf(array);
  if (start === end) return new Class(0); // The buffer may be detached.
  const offset = array.byteOffset + start * array.BYTES_PER_ELEMENT;
  const view = new Class(array.buffer, offset, end - start);
  if (isSharedBuffer(array.buffer)) {
    noteSharedBuffer(array.buffer);
    return view;
  }
  const copy = allocate<TypedArray>(Class, view.length, shared);
  copy.set(view);
  return copy;
}
