// Each realm, such as a `node:vm` context, a jest test or a frame, has its own built-in classes.
// `instanceof` and a comparison of prototypes recognise only those of this one.

const NATIVE_SOURCE = /^function (\w+)\(\) \{\s*\[native code\]\s*\}$/;
const DATA_CLASS = /^(Object|Array|Map|Set|Date|(Big)?(Int|Uint|Float)\d+(Clamped)?Array)$/;

const localPrototypes = new WeakMap<object, object>();

/** The prototype of `value` or, for a class of plain data of another realm, this realm's. */
export function localPrototypeOf(value: object): object | null {
  const prototype = Object.getPrototypeOf(value);
  if (prototype === Object.prototype || prototype === Array.prototype || prototype === null) {
    return prototype;
  }
  let local = localPrototypes.get(prototype);
  if (local === undefined) localPrototypes.set(prototype, local = counterpartOf(prototype));
  return local;
}

function counterpartOf(prototype: object): object {
  const Class = Object.getOwnPropertyDescriptor(prototype, "constructor")?.value;
  if (typeof Class !== "function" || Class.prototype !== prototype) return prototype;
  const name = NATIVE_SOURCE.exec(Function.prototype.toString.call(Class))?.[1] ?? "";
  return DATA_CLASS.test(name) ? Reflect.get(globalThis, name)?.prototype ?? prototype : prototype;
}

/** As `instanceof Class`, for a class of plain data of any realm. */
function inherits(value: unknown, Class: { readonly prototype: object }): boolean {
  for (let at = value; typeof at === "object" && at !== null; at = Object.getPrototypeOf(at)) {
    if (localPrototypeOf(at) === Class.prototype) return true;
  }
  return false;
}

export function isDate(value: unknown): value is Date {
  return value instanceof Date || inherits(value, Date);
}

export function isBytes(value: unknown): value is Uint8Array {
  return value instanceof Uint8Array || (ArrayBuffer.isView(value) && inherits(value, Uint8Array));
}

export function isMap(value: object): value is Map<unknown, unknown> {
  return value instanceof Map || (!(value instanceof Object) && inherits(value, Map));
}

export function isSet(value: object): value is Set<unknown> {
  return value instanceof Set || (!(value instanceof Object) && inherits(value, Set));
}

export function isArrayBuffer(value: unknown): value is ArrayBuffer {
  return Object.prototype.toString.call(value) === "[object ArrayBuffer]";
}

/** In jest, the runtime builds messages and clones in the realm outside the test. */
const CLONES_ARE_FOREIGN = typeof structuredClone === "function" &&
  !(structuredClone({}) instanceof Object);

/** Gives every object in a fresh clone, which nothing else holds, this realm's class. */
export function adoptClone<T>(clone: T): T {
  if (!CLONES_ARE_FOREIGN) return clone;
  const parts = new Set<unknown>([clone]); // It grows while it is iterated.
  const add = (part: unknown) => typeof part === "object" && parts.add(part);
  for (const part of parts) {
    if (typeof part !== "object" || part === null) continue;
    const local = Reflect.get(globalThis, Object.getPrototypeOf(part).constructor.name);
    if (local !== undefined) Object.setPrototypeOf(part, local.prototype);
    if (ArrayBuffer.isView(part)) add(part.buffer);
    else if (part instanceof Map) part.forEach((value, key) => (add(key), add(value)));
    else if (part instanceof Set) part.forEach(add);
    else Object.values(part).forEach(add);
  }
  return clone;
}
