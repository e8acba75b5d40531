// Arrays of numbers are copied in one pass, which also finds out whether they are that. They are read
// with `at`: a `[]` that has met other kinds of array makes V8 box every float of the user's. With
// `at` a pipeline over floats is 2x as fast, and the user's later writes to that array 30x.

import { fits } from "../../codec/elt_type.ts";
import type { Numbers } from "../../locale/transport/number_arrays.ts";
import { allocate } from "./typed_array.ts";

/** A copy of `values` if all are numbers: as integers if they fit, so that tasks compute in those. */
export function packNumbers(values: readonly unknown[], shared: boolean): Numbers | undefined {
  if (typeof values.at(0) !== "number") return undefined;
  const integers = allocate(Int32Array, values.length, shared);
  const copied = copyIntegers(values, integers);
  if (copied === values.length) return integers;
  if (typeof values.at(copied) !== "number") return undefined;
  const floats = allocate(Float64Array, values.length, shared);
  floats.set(integers.subarray(0, copied));
  return copyFloats(values, floats, copied) === values.length ? floats : undefined;
}

/** Gives the index at which it had to stop. A loop for each kind is 1.4x as fast as one for both. */
function copyIntegers(values: readonly unknown[], target: Int32Array): number {
  for (let i = 0; i < target.length; i++) {
    const value = values.at(i);
    if (!fits("int32", value)) return i;
    target[i] = value as number;
  }
  return target.length;
}

function copyFloats(values: readonly unknown[], target: Float64Array, start: number): number {
  for (let i = start; i < target.length; i++) {
    const value = values.at(i);
    if (typeof value !== "number") return i;
    target[i] = value;
  }
  return target.length;
}
