// `binarySearch` for its commonest case: a number, among sorted numbers, with no options.

export const NOT_NUMERIC = -1;

/** Twice the place of `val`, plus 1 if it is there; or `NOT_NUMERIC` if this is not that case. */
export function numericPosition(data: unknown, val: number): number {
  if (!(Array.isArray(data) || data instanceof Float64Array) || val !== val) return NOT_NUMERIC;
  const size = data.length;
  if (size >= 2 ** 29) return NOT_NUMERIC;
  // All before `base` is below `val`, and its place is at most `base + remaining`. A step picks a
  // quarter by arithmetic: no branch is mispredicted, and its three cache misses overlap.
  let base = 0;
  let remaining = size;
  while (remaining > 3) {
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
