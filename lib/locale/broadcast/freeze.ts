import { isObject } from "../../internal/objects.ts";

function refuse(): never {
  throw new TypeError(
    "Cannot change the value of a broadcast: each thread has a copy of it, so the write would be " +
      "lost; change a copy of your own, or use a shared collection",
  );
}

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

/** Makes writes to `root` throw, at any depth. Gives its buffers, which cannot be frozen. */
export function freezeDeeply(root: unknown): Set<ArrayBufferLike> {
  const pending: object[] = [], buffers = new Set<ArrayBufferLike>();
  const visit = (value: unknown) => void (isObject(value) && pending.push(value));

  function protectInstance(object: object): void {
    if (object instanceof Map) object.forEach((value, key) => (visit(key), visit(value)));
    else if (object instanceof Set) object.forEach(visit);
    else if (object instanceof Error) visit(object.cause);
    else if (object instanceof URL) visit(object.searchParams);
    const refusal = REFUSALS.find(({ Class }) => object instanceof Class);
    if (refusal !== undefined) Object.defineProperties(object, refusal.fields);
  }

  visit(root);
  for (let object; (object = pending.pop()) !== undefined;) {
    if (ArrayBuffer.isView(object)) buffers.add(object.buffer);
    else if (object instanceof ArrayBuffer) buffers.add(object);
    // A search with a global pattern has to write its `lastIndex`.
    else if (!(object instanceof RegExp) && Object.isExtensible(object)) {
      Object.values(object).forEach(visit);
      if (!Array.isArray(object)) protectInstance(object);
      Object.freeze(object);
    }
  }
  return buffers;
}
