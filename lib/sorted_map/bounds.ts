// From the bounds of `range` and `removeRange` to ranks.

import { type Comparator, isBuiltIn, unwrapped } from "../comparator.ts";
import { argumentError, checkBoolean, checkOptions } from "../internal/arguments.ts";
import { seekBy } from "./descent.ts";
import type { MapStore } from "./store.ts";
import type { KeyBounds, RangeOptions } from "./types.ts";

type Sequence = NonNullable<KeyBounds<unknown>["prefix"]>;

export const BOUNDS = ["lo", "hi", "excludeLo", "excludeHi", "prefix"];

/** A checked copy of `options`, of which only the `known` may be given. */
export function checkRange<K>(
  action: string,
  options: RangeOptions<K>,
  known: readonly string[],
  comparator: Comparator<K>,
): RangeOptions<K> {
  checkOptions(action, options, known);
  const { lo, hi, excludeLo = false, excludeHi = false, prefix, reverse = false } = options;
  checkBoolean(action, "excludeLo", excludeLo);
  checkBoolean(action, "excludeHi", excludeHi);
  checkBoolean(action, "reverse", reverse);
  if (prefix !== undefined && !isSequence(prefix)) {
    throw argumentError(action, "prefix must be a string, a Uint8Array or an array", prefix);
  }
  if (prefix !== undefined && !isBuiltIn(unwrapped(comparator))) {
    throw new TypeError(
      `Cannot ${action}: prefix needs the default order or its reverse, since another comparator ` +
        "may part the keys that start alike; give lo and hi",
    );
  }
  // A loop seeks again after a change, by when the caller may have reused its array.
  return { lo, hi, excludeLo, excludeHi, prefix: prefix && head(prefix, prefix.length), reverse };
}

/** The ranks of the first key within the bounds, and of the first beyond them. */
export function ranksOf<K, V>(
  action: string,
  store: MapStore<K, V>,
  { lo, hi, excludeLo = false, excludeHi = false, prefix }: KeyBounds<K>,
): [start: number, end: number] {
  let start = lo === undefined ? 0 : store.rankOf(action, lo, excludeLo);
  let end = hi === undefined ? store.size : store.rankOf(action, hi, !excludeHi);
  if (prefix !== undefined) {
    store.checkKey(action, prefix as K);
    start = Math.max(start, edgeOf(store, prefix, "start"));
    end = Math.min(end, edgeOf(store, prefix, "end"));
  }
  return [start, Math.max(start, end)];
}

/**
 * The rank at which the keys with a prefix start or end. Cutting keys to its length keeps them in
 * order, so a descent finds either edge, with no need for a key that follows them all.
 */
function edgeOf<K, V>(store: MapStore<K, V>, prefix: Sequence, edge: "start" | "end"): number {
  if (store.size === 0) return 0;
  const compare = (stored: K, key: K) => {
    const start = isSequence(stored) ? head(stored, prefix.length) as K : stored;
    return store.compare(start, key) || (edge === "start" ? 1 : -1);
  };
  seekBy(store.tree, store, compare, prefix as K, store.path);
  return store.tree.rankOf(store.path);
}

/** A copy of at most `length` elements. A `Buffer`'s own `slice` would not make one. */
function head(key: Sequence, length: number): Sequence {
  if (typeof key === "string") return key.slice(0, length);
  const elements = Array.from({ length: Math.min(length, key.length) }, (_, i) => key[i]);
  return key instanceof Uint8Array ? new Uint8Array(elements as number[]) : elements;
}

function isSequence(value: unknown): value is Sequence {
  return typeof value === "string" || value instanceof Uint8Array || Array.isArray(value);
}
