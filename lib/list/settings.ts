// From a list's options, or from its handle, to its store.

import { checkEltType, type EltType } from "../codec/elt_type.ts";
import { checkBoolean, checkOptions } from "../internal/arguments.ts";
import { checkMaxBytes, createHandle } from "../memory/handle.ts";
import { DEFAULT_MAX_BYTES } from "../runtime/platform.ts";
import { LocalStore } from "./local_store.ts";
import { SharedStore } from "./shared_store.ts";
import type { ListStore } from "./store.ts";
import type { ListHandle, ListOptions } from "./types.ts";

export interface FullHandle<T> extends ListHandle<T> {
  readonly eltType: EltType;
}

export interface Setup<T> {
  readonly options: Required<ListOptions>;
  readonly handle: FullHandle<T> | undefined;
  readonly store: ListStore<T>;
}

export function setUp<T>(action: string, given: ListOptions, inherited: ListOptions): Setup<T> {
  checkOptions(action, given, ["parSafe", "eltType", "maxBytes"]);
  const {
    parSafe = inherited.parSafe ?? false,
    eltType = inherited.eltType ?? "value",
    maxBytes = inherited.maxBytes ?? DEFAULT_MAX_BYTES,
  } = given;
  checkBoolean(action, "parSafe", parSafe);
  checkEltType(action, "eltType", eltType);
  checkMaxBytes(action, maxBytes);
  const options = { parSafe, eltType, maxBytes };
  if (!parSafe) return { options, handle: undefined, store: new LocalStore(eltType) };
  return { ...attachTo<T>(createHandle(action, { kind: "List", eltType }, maxBytes)), options };
}

export function attachTo<T>(handle: FullHandle<T>): Setup<T> {
  const { buffer, eltType } = handle;
  const options = { parSafe: true, eltType, maxBytes: buffer.maxByteLength };
  return { options, handle, store: new SharedStore(buffer, eltType) };
}
