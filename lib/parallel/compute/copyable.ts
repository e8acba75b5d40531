// The values between two stages normally stay on their thread, so a program may rely on what a copy
// would lose. Only those that a copy stands in for exactly are given to another.

import { isObject } from "../../internal/objects.ts";
import { isSharedBuffer } from "../../runtime/platform.ts";
import { childrenOf } from "../data/weigh.ts";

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
 * Whether `values` are primitives, shared memory, dates, and plain arrays and records of those. An
 * object that is frozen or is `known` to the tasks may be told by its identity, so it is not.
 */
export function areCopyable(values: readonly unknown[], known: () => Set<object>): boolean {
  const objects = new Set<object>([values]);
  for (const object of objects) {
    if (object !== values && (Object.isFrozen(object) || known().has(object))) return false;
    if (ArrayBuffer.isView(object) && isSharedBuffer(object.buffer)) continue;
    const prototype = Object.getPrototypeOf(object);
    if (![Object.prototype, Array.prototype, Date.prototype].includes(prototype)) return false;
    for (const key of Reflect.ownKeys(object)) {
      if (key === "length" && Array.isArray(object)) continue;
      const field = Object.getOwnPropertyDescriptor(object, key)!;
      if (typeof key === "symbol" || !field.enumerable || !("value" in field)) return false;
      if (typeof field.value === "function" || typeof field.value === "symbol") return false;
      if (isObject(field.value)) objects.add(field.value);
    }
  }
  return true;
}
