export function isObject(value: unknown): value is object {
  return typeof value === "object" && value !== null;
}

/** Makes an own field, where assignment might run a setter such as that of `__proto__`. */
export function defineField(
  object: object,
  key: PropertyKey,
  value: unknown,
  enumerable = true,
): void {
  Object.defineProperty(object, key, { value, enumerable, writable: true, configurable: true });
}
