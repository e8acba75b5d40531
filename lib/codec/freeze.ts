// Frozen copies. A change to a copy would be lost in silence, so it is made an error.

import { isObject } from "../internal/objects.ts";

const refusers = new WeakSet<object>();

/** A function to hide a frozen object's method with. The codec takes it for no part of the data. */
export function refuser(message: string): () => never {
  const refuse = (): never => {
    throw new TypeError(message);
  };
  refusers.add(refuse);
  return refuse;
}

const refuseChange = refuser(
  "Cannot change a frozen copy of a shared value: use compute, or change a copy of it and set that",
);

function refusing(methods: string[]): PropertyDescriptorMap {
  return Object.fromEntries(methods.map((name) => [name, { value: refuseChange }]));
}

// `Object.freeze` does not reach the contents of these, so own properties hide their methods.
const MAP_METHODS = refusing(["set", "delete", "clear", "getOrInsert", "getOrInsertComputed"]);
const SET_METHODS = refusing(["add", "delete", "clear"]);
const TYPED_ARRAY_METHODS = refusing(["set", "fill", "copyWithin", "sort", "reverse"]);
const DATE_METHODS = refusing(
  Object.getOwnPropertyNames(Date.prototype).filter((name) => name.startsWith("set")),
);

/**
 * Freezes a value that was just decoded, at every depth. A typed array's methods are refused, but
 * the language has no way to refuse a write to one of its elements.
 */
export function freezeDeeply<T>(value: T): T {
  if (!isObject(value)) return value;
  if (ArrayBuffer.isView(value)) return Object.defineProperties(value, TYPED_ARRAY_METHODS);
  if (value instanceof Map) {
    for (const entry of value) entry.forEach(freezeDeeply);
    Object.defineProperties(value, MAP_METHODS);
  } else if (value instanceof Set) {
    for (const member of value) freezeDeeply(member);
    Object.defineProperties(value, SET_METHODS);
  } else if (value instanceof Date) {
    Object.defineProperties(value, DATE_METHODS);
  } else {
    for (const field of Object.values(value)) freezeDeeply(field);
  }
  return Object.freeze(value);
}

/** Iterates over `values`, which were just decoded, each of them frozen. */
export function frozenValues<T>(values: T[]): ArrayIterator<T> {
  values.forEach(freezeDeeply);
  return values.values();
}

/** Whether this own property of `value` is a `refuser`. */
export function isFrozenMethod(value: object, name: string): boolean {
  return refusers.has(Object.getOwnPropertyDescriptor(value, name)?.value);
}
