// The part of the data that a search looks at, and the indices that its domain gives the elements.

import { checkInteger, checkOptions } from "../internal/arguments.ts";
import type { LinearSearchOptions } from "./types.ts";

/** The positions `first..last` to look at. Position `p` has the index `low + p * step`. */
export interface Span {
  first: number;
  last: number;
  low: number;
  step: number;
  hi: number;
}

export function spanOf<T>(action: string, size: number, options: LinearSearchOptions<T>): Span {
  const { domain = {} } = options;
  checkOptions(action, domain, ["low", "stride"]);
  const { low = 0, stride = 1 } = domain;
  checkInteger(action, "domain.low", low);
  checkInteger(action, "domain.stride", stride);
  if (stride === 0) throw new RangeError(`Cannot ${action}: domain.stride must not be 0`);
  const step = Math.abs(stride);
  checkInteger(action, "the index past the domain's end", low + size * step);
  const high = low + (size - 1) * step;
  const { lo = low, hi = high } = options;
  checkInteger(action, "lo", lo);
  checkInteger(action, "hi", hi);
  // A bound that is off the stride moves inwards.
  const first = Math.ceil((lo - low) / step) || 0;
  const last = Math.floor((hi - low) / step);
  if (size === 0 || first > last) return { first, last: first - 1, low, step, hi };
  if (first < 0 || last >= size) {
    throw new RangeError(
      `Cannot ${action}: lo and hi must be in ${low}..${high}, received ${lo}..${hi}`,
    );
  }
  return { first, last, low, step, hi };
}
