import type { Comparator } from "../comparator.ts";
import type { Builder } from "./builder.ts";
import { SortedMap, storeOf } from "./sorted_map.ts";

/**
 * Makes a local map from sorted runs, in O(n) and with no comparison. The caller may yield between
 * runs, or drop the loader. It answers for the order: each key must be above all before it.
 */
export class SortedMapLoader<K, V> {
  readonly #map: SortedMap<K, V>;
  readonly #builder: Builder<K, V>;

  /** Room for `size` entries is made at once. More may come, at the cost of a copy. */
  constructor(action: string, size: number, comparator?: Comparator<K>) {
    this.#map = new SortedMap<K, V>([], { comparator });
    this.#builder = storeOf(this.#map).newBuilder(action, size);
  }

  /** Adds the entries from `start` up to, but not including, `end`. It keeps neither column. */
  append(keys: ArrayLike<K>, values: ArrayLike<V>, start = 0, end: number = keys.length): void {
    this.#builder.appendAll(keys, values, start, end);
  }

  /** Call it once, last. It takes one step for each leaf. */
  finish(): SortedMap<K, V> {
    storeOf(this.#map).adopt(this.#builder.finish());
    return this.#map;
  }
}
