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

/** It reads by `at`, since an index that has met other kinds of array would box the floats of these. */
export function sameElements(a: readonly unknown[], b: readonly unknown[]): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (!Object.is(a.at(i), b.at(i))) return false;
  return true;
}
