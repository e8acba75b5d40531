// Whether two results are the same for a user's purposes. It errs towards yes, since a no refuses
// a reduction: it allows for rounding, for the order of keys, and for the classes that copies lose.

import { isObject } from "../../../internal/objects.ts";
import { List } from "../../../list/list.ts";
import { SortedMap } from "../../../sorted_map/sorted_map.ts";
import { isTypedArray } from "../../data/typed_array.ts";

const ROUNDING = 1e-12;
/** For a combine that keeps single floats, as in a `Float32Array`. */
const SINGLE_ROUNDING = 1e-6;
/** A tiny number may carry the rounding of numbers near 1, but only up to this part of itself. */
const TINY_ROUNDING = 1e-3;

export function alike(left: unknown, right: unknown): boolean {
  const waiting = [left, right];
  const seen = new Set<object>();
  while (waiting.length > 0) {
    const b = waiting.pop(), a = waiting.pop();
    if (!isObject(a) || !isObject(b)) {
      if (!primitivesAlike(a, b, ROUNDING)) return false;
    } else if (isTypedArray(a) && isTypedArray(b)) {
      const rounding = a.BYTES_PER_ELEMENT < 8 ? SINGLE_ROUNDING : ROUNDING;
      if (a.length !== b.length) return false;
      if (!a.every((value, i) => primitivesAlike(value, b[i], rounding))) return false;
    } else if (!seen.has(a)) {
      seen.add(a);
      const ours = partsOf(a), theirs = partsOf(b);
      if (ours.size !== theirs.size) return false;
      for (const [key, part] of ours) {
        if (isObject(key)) continue; // A copy of it cannot be looked up.
        if (!theirs.has(key)) return false;
        waiting.push(part, theirs.get(key));
      }
    }
  }
  return true;
}

function primitivesAlike(a: unknown, b: unknown, rounding: number): boolean {
  if (a === b || Object.is(a, b)) return true;
  if (typeof a !== "number" || typeof b !== "number") return false;
  if (Number.isSafeInteger(a) && Number.isSafeInteger(b)) return false;
  const size = Math.min(Math.abs(a), Math.abs(b));
  return Math.abs(a - b) <= Math.min(rounding * Math.max(1, size), TINY_ROUNDING * size);
}

function partsOf(object: object): Map<unknown, unknown> {
  if (object instanceof Map) return object;
  if (object instanceof Date) return new Map([["time", object.getTime()]]);
  if (object instanceof Set || Array.isArray(object)) return new Map(object.entries());
  if (object instanceof List || object instanceof SortedMap) {
    return new Map(object.toArray().entries());
  }
  return new Map(Object.entries(object));
}
