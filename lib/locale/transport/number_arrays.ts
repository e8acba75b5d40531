// A long array of numbers travels as a typed array. Cloning it takes several times as long, and
// longer again on each thread that only passes it on, as the caller does a fold's accumulators.

import { fits } from "../../codec/elt_type.ts";
import { isDense } from "../../codec/format.ts";

export type Numbers = Int32Array | Float64Array;

const LONG = 1024;

/** A quick test, which every array that `asTypedArray` takes passes. */
export function mayBeLongNumbers(array: readonly unknown[]): boolean {
  return array.length > LONG && typeof array.at(0) === "number";
}

/** Undefined unless `value` is a long plain array with nothing but numbers in it. */
export function asTypedArray(value: object): Numbers | undefined {
  if (!Array.isArray(value) || !mayBeLongNumbers(value)) return undefined;
  const floats = new Float64Array(value.length);
  let areIntegers = true;
  for (let i = 0; i < floats.length; i++) {
    const number = value.at(i);
    if (typeof number !== "number") return undefined;
    floats[i] = number;
    areIntegers &&= fits("int32", number);
  }
  if (Object.getPrototypeOf(value) !== Array.prototype || !isDense(value)) return undefined;
  return areIntegers ? new Int32Array(floats) : floats;
}

export function asArray(numbers: Numbers): number[] {
  return Array.from(numbers);
}
