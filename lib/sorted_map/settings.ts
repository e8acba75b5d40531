// From a map's options, or from its handle, to its store.

import { checkBoolean, checkOptions } from "../internal/arguments.ts";
import { defaultComparator, isBuiltIn, toCompare } from "../comparator.ts";
import { checkEltType, type EltType } from "../codec/elt_type.ts";
import { checkMaxBytes, createHandle } from "../memory/handle.ts";
import { DEFAULT_MAX_BYTES } from "../runtime/platform.ts";
import { LocalStore } from "./local_store.ts";
import { pack, type PackedComparator, unpack, withExplanation } from "./packed_comparator.ts";
import { SharedStore } from "./shared_store.ts";
import type { MapStore } from "./store.ts";
import type { SortedMapHandle, SortedMapOptions } from "./types.ts";

export interface FullHandle<K, V> extends SortedMapHandle<K, V> {
  readonly keyType: EltType;
  readonly valType: EltType;
  readonly comparator: PackedComparator;
}

export interface Setup<K, V> {
  readonly options: Required<SortedMapOptions<K>>;
  readonly handle: FullHandle<K, V> | undefined;
  readonly store: MapStore<K, V>;
}

const OPTIONS = ["comparator", "parSafe", "keyType", "valType", "maxBytes"];

export function setUp<K, V>(
  action: string,
  given: SortedMapOptions<K>,
  inherited: SortedMapOptions<K>,
): Setup<K, V> {
  checkOptions(action, given, OPTIONS);
  const {
    comparator = inherited.comparator ?? defaultComparator,
    parSafe = inherited.parSafe ?? false,
    keyType = inherited.keyType ?? "value",
    valType = inherited.valType ?? "value",
    maxBytes = inherited.maxBytes ?? DEFAULT_MAX_BYTES,
  } = given;
  checkBoolean(action, "parSafe", parSafe);
  checkEltType(action, "keyType", keyType);
  checkEltType(action, "valType", valType);
  checkMaxBytes(action, maxBytes);
  const options = { comparator, parSafe, keyType, valType, maxBytes };
  if (!parSafe) {
    const compare = toCompare(action, comparator, keyType);
    const isPlain = typeof comparator === "function" && !isBuiltIn(comparator);
    const store = new LocalStore<K, V>(keyType, valType, compare, isPlain ? comparator : compare);
    return { options, handle: undefined, store };
  }
  const settings = {
    kind: "SortedMap",
    keyType,
    valType,
    comparator: pack(action, comparator),
  } as const;
  // The creator, too, compares with the rebuilt comparator, so that all threads agree.
  return { ...attachTo(createHandle(action, settings, maxBytes)), options };
}

export function attachTo<K, V>(handle: FullHandle<K, V>): Setup<K, V> {
  const { buffer, keyType, valType } = handle;
  const comparator = unpack<K>(handle.comparator);
  const compare = toCompare("attach SortedMap", comparator, keyType);
  return {
    options: { comparator, parSafe: true, keyType, valType, maxBytes: buffer.maxByteLength },
    handle,
    store: new SharedStore(buffer, keyType, valType, withExplanation(handle.comparator, compare)),
  };
}
