// Ways to replace the built-ins of a worker.

// deno-lint-ignore no-explicit-any
export type Builtin = (this: any, ...args: any[]) => any;

/** Replaces a method, if the runtime has it, by what `replacement` makes of the original. */
export function replaceMethod(
  owner: object,
  name: PropertyKey,
  replacement: (original: Builtin) => Builtin,
): void {
  const original = Reflect.get(owner, name);
  if (typeof original !== "function") return;
  const value = replacement(original);
  Object.defineProperty(owner, name, { value, writable: true, configurable: true });
}

export function replaceGetter(
  owner: object,
  name: PropertyKey,
  replacement: (original: Builtin) => Builtin,
): void {
  const original = Object.getOwnPropertyDescriptor(owner, name)!.get!;
  Object.defineProperty(owner, name, { get: replacement(original) });
}

/** Puts a global class behind a proxy. Its prototype stays, and so does `instanceof`. */
export function replaceClass(name: string, handler: ProxyHandler<Builtin>): void {
  replaceMethod(globalThis, name, (original) => {
    return original.prototype.constructor = new Proxy(original, handler);
  });
}
