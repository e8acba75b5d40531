// A loop that calls the user's function for each key is compiled once for each such function, as a
// pipeline's is, so that the engine can inline it. See runtime/private_copy.ts.

import { build } from "../runtime/private_copy.ts";

/** A program that generates functions must not fill its memory with copies. */
const MOST_COPIES = 256;

/** Gives the copy of `kernel` that serves a function, and all others that have its source. */
export function copiesBySource<Parts extends unknown[], Built>(
  kernel: (...parts: Parts) => Built,
  ...parts: Parts
): (callback: (...args: never[]) => unknown) => Built {
  const copies = new Map<string, Built>();
  return (callback) => {
    const source = Function.prototype.toString.call(callback);
    const known = copies.get(source);
    if (known !== undefined) return known;
    if (copies.size === MOST_COPIES) return kernel(...parts);
    const copy = build(kernel, ...parts);
    copies.set(source, copy);
    return copy;
  };
}
