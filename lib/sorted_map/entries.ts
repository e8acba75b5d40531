// The forms in which entries reach a map in bulk.

import { argumentError } from "../internal/arguments.ts";
import { isIndexed } from "../internal/bulk.ts";
import { Zipped } from "../range.ts";

export type Entries<K, V> = ArrayLike<readonly [K, V]> | Columns<K, V>;

/** `zip(keys, values)` of two arrays, read in place: that loads 6x as fast as iterating over it. */
export class Columns<K, V> {
  readonly length: number;

  constructor(readonly keys: ArrayLike<K>, readonly values: ArrayLike<V>) {
    this.length = keys.length;
  }

  /** The columns of `source`, if it is such a zip. */
  static of<K, V>(source: Iterable<readonly [K, V]>): Columns<K, V> | undefined {
    if (!(source instanceof Zipped) || source.sources.length !== 2) return undefined;
    const [keys, values] = source.sources as [Iterable<K>, Iterable<V>];
    const suits = isIndexed(keys) && isIndexed(values) && keys.length === values.length;
    return suits ? new Columns(keys, values) : undefined;
  }
}

export function entryAt<K, V>(action: string, entries: Entries<K, V>, i: number): readonly [K, V] {
  if (entries instanceof Columns) return [entries.keys[i], entries.values[i]];
  const entry = entries[i];
  if (Array.isArray(entry) && entry.length === 2) return entry;
  throw argumentError(action, `entry ${i} must be a [key, value] pair`, entry);
}
