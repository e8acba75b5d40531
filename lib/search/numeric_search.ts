// `binarySearch` for its commonest case: a number, among sorted numbers, with no options.

export const NOT_NUMERIC = -1;

/** From this size, the elements that a search's later steps read are seldom in the cache. */
const LARGE = 2 ** 16;

/** Twice the place of `val`, plus 1 if it is there; or `NOT_NUMERIC` if this is not that case. */
export function numericPosition(data: unknown, val: number): number {
  if (!(Array.isArray(data) || data instanceof Float64Array) || val !== val) return NOT_NUMERIC;
  if (data.length >= 2 ** 29) return NOT_NUMERIC;
  const size = data.length | 0;
  // All before `base` is below `val`, and its place is at most `base + remaining`. A step picks a
  // quarter by arithmetic: no branch is mispredicted, and its three cache misses overlap.
  let base = 0;
  let remaining = size;
  let coldSpan = size >= LARGE ? size >> 7 : 0;
  while (remaining > 3) {
    if (remaining <= coldSpan && remaining >= 16) {
      // Read all that this step and the next may need, so that two rounds of misses become one.
      const sixteenth = remaining >> 4;
      const end = base + 15 * sixteenth;
      for (let at = base + sixteenth - 1; at < end; at = (at + sixteenth) | 0) {
        if (typeof data[at] !== "number") return NOT_NUMERIC;
      }
      coldSpan = remaining >> 3;
    }
    const quarter = remaining >> 2;
    const first = data[base + quarter - 1];
    const second = data[base + 2 * quarter - 1];
    const third = data[base + 3 * quarter - 1];
    if (typeof first !== "number" || typeof second !== "number" || typeof third !== "number") {
      return NOT_NUMERIC;
    }
    base += quarter * (Number(first < val) + Number(second < val) + Number(third < val));
    remaining -= 3 * quarter;
  }
  for (; base < size; base++) {
    const candidate = data[base];
    if (typeof candidate !== "number") return NOT_NUMERIC;
    if (!(candidate < val)) return 2 * base + Number(candidate === val);
  }
  return 2 * size;
}
