// The values between two stages normally stay on their thread, so a program may rely on what a copy
// would lose. Only those that a copy stands in for exactly are given to another.

import { isObject } from "../../internal/objects.ts";
import { isBroadcastArray } from "../../locale/broadcast/write_guard.ts";
import { isSharedBuffer } from "../../runtime/platform.ts";
import { childrenOf } from "../data/weigh.ts";

/** About how many fields are checked, copied and sent in a millisecond. */
const FIELDS_PER_MS = 1000;
const CHARACTERS_PER_FIELD = 256;
/** Far less than any engine can clone. */
const MAX_DEPTH = 100;
const PLAIN = [Object.prototype, Array.prototype, Date.prototype];

/** Every object in `roots`, at any depth. */
export function objectsIn(roots: readonly unknown[]): Set<object> {
  const objects = new Set(roots.filter(isObject)); // It grows while it is iterated.
  for (const object of objects) {
    if (ArrayBuffer.isView(object)) objects.add(object.buffer);
    else for (const child of childrenOf(object)) if (isObject(child)) objects.add(child);
  }
  return objects;
}

/**
 * A copy of `values`, if they are primitives, shared memory, dates, and plain arrays and records of
 * those, and would take no more than about `ms` to send. An object that occurs twice, is frozen, is in a
 * broadcast or `isKnown` to the tasks may be changed or told by its identity, so it is not copied.
 */
export function exactCopy(
  values: unknown[],
  ms: number,
  isKnown: (object: object) => boolean,
): unknown[] | undefined {
  try {
    return areCopyable(values, ms * FIELDS_PER_MS, isKnown) ? structuredClone(values) : undefined;
  } catch {
    return undefined; // Nothing else tells a proxy from its target.
  }
}

function areCopyable(values: unknown[], room: number, isKnown: (object: object) => boolean) {
  const depths = new Map<object, number>([[values, 0]]); // It grows while it is iterated.
  for (const [object, depth] of depths) {
    if (depth > MAX_DEPTH || Object.isFrozen(object)) return false;
    if (depth > 0 && (isKnown(object) || isBroadcastArray(object))) return false;
    if (!PLAIN.includes(Object.getPrototypeOf(object))) return false;
    if (Array.isArray(object) && object.length > room) return false;
    for (const key of Reflect.ownKeys(object)) {
      if (key === "length" && Array.isArray(object)) continue;
      const field = Object.getOwnPropertyDescriptor(object, key)!, { value } = field;
      if (typeof key === "symbol" || !field.enumerable || !("value" in field)) return false;
      if (typeof value === "function" || typeof value === "symbol") return false;
      room -= 1 + (typeof value === "string" ? value.length / CHARACTERS_PER_FIELD : 0);
      if (room < 0) return false;
      if (!isObject(value) || (ArrayBuffer.isView(value) && isSharedBuffer(value.buffer))) continue;
      if (depths.has(value)) return false;
      depths.set(value, depth + 1);
    }
  }
  return true;
}
