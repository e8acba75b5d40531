// What the constructors of `SharedMap` and `SharedSet` have in common.

import { checkEltType, type EltType } from "../codec/elt_type.ts";
import { checkIterable, checkOptions } from "../internal/arguments.ts";
import { Attachment, createHandle } from "../memory/handle.ts";
import { DEFAULT_MAX_BYTES } from "../runtime/platform.ts";
import { HashTable } from "./hash_table.ts";
import type { TableHandle } from "./stripes.ts";

/** The options that give the type of the keys, and that of the values. */
const TYPE_OPTIONS = { SharedMap: ["keyType", "valType"], SharedSet: ["eltType"] };

type Kind = keyof typeof TYPE_OPTIONS;

/** The table that `source` leads to if it is an attachment, and otherwise an empty one for it. */
export function openTable<K, V>(kind: Kind, source: unknown, options: object): HashTable<K, V> {
  if (source instanceof Attachment) return new HashTable(source.handle as TableHandle);
  const action = `create ${kind}`;
  checkIterable(action, "the first argument", source ?? []);
  checkOptions(action, options, [...TYPE_OPTIONS[kind], "maxBytes"]);
  const [keyType, valType] = TYPE_OPTIONS[kind].map((name): EltType => {
    const { [name]: type = "value" } = options as Record<string, unknown>;
    checkEltType(action, name, type);
    return type;
  });
  const { maxBytes = DEFAULT_MAX_BYTES } = options as { maxBytes?: number };
  return new HashTable(createHandle(action, { kind, keyType, valType }, maxBytes));
}

/**
 * `structuredClone` and `postMessage` copy a `Map`, but would make `{}` of these classes. They
 * refuse a field that is a symbol, and show its description.
 */
export function refuseCloning(collection: object): void {
  (collection as { uncloneable?: symbol }).uncloneable = UNCLONEABLE;
}

const UNCLONEABLE = Symbol("a SharedMap or SharedSet: post its handle, or clone its toArray()");
