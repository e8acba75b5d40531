// How two sets overlap, by value. `union` and its siblings are all made of this.

import { argumentError } from "../internal/arguments.ts";
import { openTable } from "./settings.ts";

/** The elements of two sets, each in just one of three parts. */
export interface Overlap<T, U> {
  readonly onlyOwn: T[];
  readonly both: (T & U)[];
  readonly onlyOther: U[];
}

/** Reads `other`, and then calls `readOwn`. It works in a table of up to `maxBytes`. */
export function overlapOf<T, U>(
  action: string,
  readOwn: () => T[],
  other: ReadonlySetLike<U>,
  maxBytes: number,
): Overlap<T, U> {
  // An array has `keys` too, but they are its indices.
  if (typeof other?.has !== "function" || typeof other.keys !== "function") {
    throw argumentError(action, "expected a set, or an object with has and keys", other);
  }
  const rest = openTable<unknown, undefined>("SharedSet", [], { maxBytes });
  for (const element of Iterator.from(other.keys())) rest.put(action, element, undefined, false);
  const onlyOwn: T[] = [], both: (T & U)[] = [];
  for (const element of readOwn()) {
    if (rest.delete(action, element)) both.push(element as T & U);
    else onlyOwn.push(element);
  }
  const onlyOther = rest.snapshot(action, (stripe, slot) => stripe.keyAt(slot) as U);
  return { onlyOwn, both, onlyOther };
}
