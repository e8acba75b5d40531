// Bulk input to a map.

import { checkElement, type EltType, fits } from "../codec/elt_type.ts";
import type { Compare } from "../comparator.ts";
import { argumentError } from "../internal/arguments.ts";
import { gather, isIndexed } from "../internal/bulk.ts";
import { Zipped } from "../range.ts";
import { isSharedBuffer } from "../runtime/platform.ts";
import type { MapStore } from "./store.ts";

/** Entries as two columns of one length. They may be the caller's arrays, so they are only read. */
export interface Entries<K, V> {
  readonly keys: ArrayLike<K>;
  readonly values: ArrayLike<V>;
}

export function entriesOf<K, V>(action: string, source: Iterable<readonly [K, V]>): Entries<K, V> {
  // A zip of two arrays is read in place, which loads 6x as fast as iterating over it.
  if (source instanceof Zipped && source.sources.length === 2) {
    const [keys, values] = source.sources as [Iterable<K>, Iterable<V>];
    if (isIndexed(keys) && isIndexed(values) && keys.length === values.length) {
      return { keys: unshared(keys), values };
    }
  }
  const pairs = gather(action, source);
  const [keys, values] = [new Array<K>(pairs.length), new Array<V>(pairs.length)];
  for (let i = 0; i < keys.length; i++) {
    const pair = pairs[i];
    if (!Array.isArray(pair) || pair.length !== 2) {
      throw argumentError(action, `entry ${i} must be a [key, value] pair`, pair);
    }
    keys[i] = pair[0];
    values[i] = pair[1];
  }
  return { keys, values };
}

/** Keys are checked in one pass and stored in another, so those in shared memory are copied. */
function unshared<K>(keys: ArrayLike<K>): ArrayLike<K> {
  const isShared = ArrayBuffer.isView(keys) && isSharedBuffer(keys.buffer);
  // Not its own `slice`, since a `Buffer`'s gives a view.
  return isShared ? Uint8Array.prototype.slice.call(keys) as unknown as K[] : keys;
}

/** Replaces a store's contents, in O(n) if the keys ascend. Callers hold the guard. */
export function load<K, V>(action: string, store: MapStore<K, V>, entries: Entries<K, V>): void {
  if (entries.keys.length === 0) return store.clear();
  const { keys, values } = ascending(action, store, entries);
  if (keys !== entries.keys && !ascends(keys, store.compare)) {
    throw new TypeError(`Cannot ${action}: the comparator does not give a consistent order`);
  }
  store.rebuild(action, keys.length, (builder) => builder.appendAll(keys, values, 0, keys.length));
}

/** Checks the keys, and gives `entries` if they ascend, or else a sorted copy with no key twice. */
export function ascending<K, V>(
  action: string,
  store: MapStore<K, V>,
  entries: Entries<K, V>,
): Entries<K, V> {
  const { keys } = entries;
  if (store.hasDefaultOrder && areAscendingNumbers(keys, store.keyType)) return entries;
  if (keys.length > 0) store.checkKey(action, keys[0]);
  for (let i = 1; i < keys.length; i++) checkElement(action, store.keyType, keys[i]);
  return ascends(keys, store.compare) ? entries : sorted(entries, store.compare);
}

function areAscendingNumbers(keys: ArrayLike<unknown>, keyType: EltType): boolean {
  let last = -Infinity;
  for (let i = 0; i < keys.length; i++) {
    const key = keys[i];
    if (!(typeof key === "number" && key > last && fits(keyType, key))) return false;
    last = key;
  }
  return true;
}

function ascends<K>(keys: ArrayLike<K>, compare: Compare<K>): boolean {
  for (let i = 1; i < keys.length; i++) if (compare(keys[i - 1], keys[i]) >= 0) return false;
  return true;
}

/** Of equal keys the first stays, with the last value. */
function sorted<K, V>({ keys, values }: Entries<K, V>, compare: Compare<K>): Entries<K, V> {
  const order = Array.from({ length: keys.length }, (_, i) => i);
  order.sort((i, j) => compare(keys[i], keys[j]));
  const result = { keys: [] as K[], values: [] as V[] };
  for (const i of order) {
    const isNew = result.keys.length === 0 || compare(result.keys.at(-1)!, keys[i]) !== 0;
    if (isNew) result.keys.push(keys[i]);
    result.values[result.keys.length - 1] = values[i];
  }
  return result;
}
