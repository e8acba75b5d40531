// Global functions that need no `this`. They have no source to send, and travel by name.

/** Their functions stand alone, unlike those of `Promise` or `Uint8Array`. */
const NAMESPACES = ["Math", "JSON", "Number", "String", "BigInt", "Object", "Array", "Date"]
  .concat("ArrayBuffer", "Map", "Reflect", "URL", "console");

/** Some runtimes write these in JavaScript. Any other global that has source is the user's own. */
const NOT_ALWAYS_NATIVE = /^(atob|btoa|fetch|structuredClone|URL|(console|URL)\.\w+)$/;

export function isNative(source: string): boolean {
  return /\{\s*\[native code\]\s*\}\s*$/.test(source);
}

/** Such as "Math.max", if `fn` is a built-in. */
export function builtinName(fn: { name: string }, source: string): string | undefined {
  const native = isNative(source);
  return ["", ...NAMESPACES].map((owner) => owner === "" ? fn.name : `${owner}.${fn.name}`)
    .find((path) => (native || NOT_ALWAYS_NATIVE.test(path)) && builtinNamed(path) === fn);
}

export function builtinNamed(path: string): unknown {
  return path.split(".").reduce((owner, key) => Reflect.get(Object(owner), key), globalThis);
}
