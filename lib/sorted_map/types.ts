import type { Comparator } from "../comparator.ts";
import type { EltType } from "../codec/elt_type.ts";

/** Options of a {@link SortedMap}. */
export interface SortedMapOptions<K, KE extends EltType = EltType, VE extends EltType = EltType> {
  /**
   * Decides the order of keys, and which are the same. A shared map's comparator travels as source,
   * so it sees nothing that it captured, and needs a runtime that allows code generation. The
   * default order, its reverse and an `Intl.Collator` need none.
   */
  comparator?: Comparator<K>;
  /** Whether it lives in shared memory, for any thread to use. The default is false. */
  parSafe?: boolean;
  /** What its keys may be. The default, `"value"`, is anything at all in a local map. */
  keyType?: KE;
  /** What its values may be. The default, `"value"`, is anything at all in a local map. */
  valType?: VE;
  /** The most memory a shared map may use, 4 KiB to 4 GiB. By default 1 GiB; in a browser, 64 MiB. */
  maxBytes?: number;
}

/** Survives `postMessage`, and leads {@link SortedMap.attach} to the same map. */
export interface SortedMapHandle<K = unknown, V = unknown> {
  /** The class that can attach it. */
  readonly kind: "SortedMap";
  /** The map's memory. Read its `byteLength` if you like, but never write to it. */
  readonly buffer: SharedArrayBuffer;
  /** Never present: it only carries the key and value types. */
  readonly entry?: [K, V];
}

/** Bounds on keys, in the map's order. A key must meet all that are given. */
export interface KeyBounds<K> {
  /** The first key to include. */
  lo?: K;
  /** The last key to include. */
  hi?: K;
  /** Whether to leave out `lo` itself. The default is false. */
  excludeLo?: boolean;
  /** Whether to leave out `hi` itself. The default is false. */
  excludeHi?: boolean;
  /**
   * What the keys start with: code units of a string, bytes, or whole elements of an array. It
   * needs the default order or its reverse.
   */
  prefix?: string | Uint8Array | readonly unknown[];
}

/** Options of {@link SortedMap.range}. */
export interface RangeOptions<K> extends KeyBounds<K> {
  /** Whether to go from `hi` down to `lo`. */
  reverse?: boolean;
}
