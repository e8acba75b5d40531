import { refuser } from "../../codec/freeze.ts";
import { isObject } from "../../internal/objects.ts";

const refuse = refuser(
  "Cannot change the value of a broadcast: each thread has a copy of it, so the write would be " +
    "lost; change a copy of your own, or use a shared collection",
);

/** Fields that hide the setters of `Class`, and its methods whose names match `writers`. */
function refusalsFor(Class: abstract new (...args: never[]) => object, writers?: RegExp) {
  const fields: PropertyDescriptorMap = {};
  const inherited = Object.getOwnPropertyDescriptors(Class.prototype);
  for (const [name, { get, set }] of Object.entries(inherited)) {
    if (set !== undefined) fields[name] = { get, set: refuse };
    else if (writers?.test(name)) fields[name] = { value: refuse };
  }
  return { Class, fields };
}

/** Freezing does not reach what these classes hold. */
const REFUSALS = [
  refusalsFor(Map, /^(set|delete|clear|getOrInsert.*)$/),
  refusalsFor(Set, /^(add|delete|clear)$/),
  refusalsFor(Date, /^set/),
  refusalsFor(URL),
  refusalsFor(URLSearchParams, /^(append|set|delete|sort)$/),
];

/** Chromium collects a URL's `searchParams` that nothing else holds, and then makes unfrozen ones. */
const keptParams = new WeakMap<URL, URLSearchParams>();

interface Unfrozen {
  readonly buffers: Set<ArrayBufferLike>;
  readonly arrays: Set<unknown[]>;
}

/**
 * Makes writes to `root` throw, at any depth, but for the parts that it gives. A buffer cannot be
 * frozen, and a frozen array takes 10 times as long to read on V8, and over 100 times on Bun.
 */
export function freezeDeeply(root: unknown): Unfrozen {
  const pending: object[] = [], buffers = new Set<ArrayBufferLike>(), arrays = new Set<unknown[]>();
  const visit = (value: unknown) => void (isObject(value) && pending.push(value));

  function protectInstance(object: object): void {
    if (object instanceof Map) object.forEach((value, key) => (visit(key), visit(value)));
    else if (object instanceof Set) object.forEach(visit);
    else if (object instanceof Error) visit(object.cause);
    else if (object instanceof URL) {
      const { searchParams } = object;
      keptParams.set(object, searchParams);
      visit(searchParams);
    }
    const refusal = REFUSALS.find(({ Class }) => object instanceof Class);
    if (refusal !== undefined) Object.defineProperties(object, refusal.fields);
  }

  function protect(object: object): void {
    const values = Object.values(object), isArray = Array.isArray(object);
    values.forEach(visit);
    if (isArray && values.length === object.length) return void arrays.add(object);
    if (!isArray) protectInstance(object);
    Object.freeze(object);
  }

  visit(root);
  for (let object; (object = pending.pop()) !== undefined;) {
    if (ArrayBuffer.isView(object)) buffers.add(object.buffer);
    else if (object instanceof ArrayBuffer) buffers.add(object);
    else if (object instanceof RegExp) continue; // A global search has to write its `lastIndex`.
    else if (Object.isExtensible(object) && !arrays.has(object as unknown[])) protect(object);
  }
  return { buffers, arrays };
}
