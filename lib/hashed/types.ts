import type { EltType } from "../codec/elt_type.ts";

/** The options of a {@link SharedMap}. */
export interface SharedMapOptions<KE extends EltType = EltType, VE extends EltType = EltType> {
  /** What its keys may be. The default is `"value"`: any plain data. */
  keyType?: KE;
  /** What its values may be. The default is `"value"`. */
  valType?: VE;
  /** The most memory it may use: 1 GiB by default, and 64 MiB in a browser. */
  maxBytes?: number;
}

/** The options of a {@link SharedSet}. */
export interface SharedSetOptions<E extends EltType = EltType> {
  /** What its elements may be. The default is `"value"`: any plain data. */
  eltType?: E;
  /** The most memory it may use: 1 GiB by default, and 64 MiB in a browser. */
  maxBytes?: number;
}

/** Leads to a {@link SharedMap} from any thread. It survives `postMessage`. */
export interface SharedMapHandle<K = unknown, V = unknown> {
  /** The class that it is for. */
  readonly kind: "SharedMap";
  /** The map's memory. */
  readonly buffer: SharedArrayBuffer;
  /** Never present: it only carries the types to `attach`. */
  readonly types?: [K, V];
}

/** Leads to a {@link SharedSet} from any thread. It survives `postMessage`. */
export interface SharedSetHandle<T = unknown> {
  /** The class that it is for. */
  readonly kind: "SharedSet";
  /** The set's memory. */
  readonly buffer: SharedArrayBuffer;
  /** Never present: it only carries the type to `attach`. */
  readonly types?: [T];
}
