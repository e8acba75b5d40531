// Copies the containers that structured cloning looks inside: arrays, maps, sets and objects.

import { isDense } from "../../codec/format.ts";
import { defineField, isObject } from "../../internal/objects.ts";
import { isMap, isSet } from "../../internal/realms.ts";

/** Such as "Date". It is "Object" for a plain object, and for an instance of a user's class. */
export function tagOf(value: object): string {
  return Object.prototype.toString.call(value).slice("[object ".length, -1);
}

export function isRecord(value: object): value is Record<string, unknown> {
  return Object.getPrototypeOf(value) === Object.prototype || tagOf(value) === "Object";
}

/** The keys of the fields that `array` has besides its elements, as a match has. */
export function namedKeys(array: readonly unknown[]): string[] {
  if (isDense(array)) return [];
  return Object.keys(array).filter((key) => `${+key >>> 0}` !== key || +key >= array.length);
}

/**
 * Gives what stands for an object or a function in a copy, or `undefined` to have it copied. A
 * replacement that has children calls `remember` with itself before it calls `copy` on them, in
 * case of a cycle.
 */
export type Replacer = (
  value: object,
  copy: (child: unknown) => unknown,
  remember: <T extends object>(replacement: T) => T,
) => object | undefined;

/** Copies the containers in `root`, keeping cycles and repeated references. */
export function copyGraph<T>(root: T, replace: Replacer): T {
  const copies = new Map<object, object>();

  function copy(value: unknown): unknown {
    if (!isObject(value) && typeof value !== "function") return value;
    const remember = <R extends object>(result: R): R => (copies.set(value, result), result);
    return copies.get(value) ??
      remember(replace(value, copy, remember) ?? copyContainer(value, remember));
  }

  function copyContainer(value: object, remember: <R extends object>(result: R) => R): object {
    if (isMap(value)) {
      const map = remember(new Map());
      for (const [key, child] of value) map.set(copy(key), copy(child));
      return map;
    }
    if (isSet(value)) {
      const set = remember(new Set());
      for (const child of value) set.add(copy(child));
      return set;
    }
    if (Array.isArray(value)) {
      const array = remember(new Array(value.length));
      value.forEach((child, index) => array[index] = copy(child));
      for (const key of namedKeys(value)) defineField(array, key, copy(value[key as never]));
      return array;
    }
    if (!isRecord(value)) return value;
    // Spreading makes even "__proto__" an own key, which assignment then treats as any other.
    const record = remember({ ...value });
    for (const key of Object.keys(record)) record[key] = copy(record[key]);
    return record;
  }

  return copy(root) as T;
}
