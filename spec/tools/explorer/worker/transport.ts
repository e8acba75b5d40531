// Values on their way between workers. A watched view is a proxy, which cannot be posted.

import type { Thrown } from "../protocol.ts";
import { isShared } from "./buffers.ts";
import { type View, watch, watcherOf } from "./views.ts";

const clone = structuredClone;

/** A copy of the containers in `value`, with `replace` applied to every other object. */
function mapLeaves(
  value: unknown,
  replace: (leaf: object) => unknown,
  copies = new Map<unknown, unknown>(),
): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (copies.has(value)) return copies.get(value);
  const map = (item: unknown) => mapLeaves(item, replace, copies);
  const remember = <T>(copy: T) => (copies.set(value, copy), copy);
  if (value instanceof Map) {
    const copy = remember(new Map());
    for (const [key, item] of value) copy.set(map(key), map(item));
    return copy;
  }
  if (value instanceof Set) {
    const copy = remember(new Set());
    for (const item of value) copy.add(map(item));
    return copy;
  }
  const isArray = Array.isArray(value);
  if (!isArray && Object.prototype.toString.call(value) !== "[object Object]") {
    return remember(replace(value));
  }
  const copy = remember(isArray ? new Array(value.length) : {}) as Record<string, unknown>;
  for (const [key, item] of Object.entries(value)) {
    // Assigning to this key would set the prototype.
    if (key === "__proto__") Object.defineProperty(copy, key, { writable: true, enumerable: true });
    copy[key] = map(item);
  }
  return copy;
}

/** `value`, fit to be posted. */
export function unwatched(value: unknown): unknown {
  return mapLeaves(value, (leaf) => watcherOf(leaf)?.raw ?? leaf);
}

/** `value` as it was received, with its views watched. `admit` meets each shared buffer first. */
export function watched(value: unknown, admit?: (buffer: SharedArrayBuffer) => void): unknown {
  return mapLeaves(value, (leaf) => {
    const isView = ArrayBuffer.isView(leaf);
    const buffer = isView || leaf instanceof WebAssembly.Memory ? leaf.buffer : leaf;
    if (isShared(buffer)) admit?.(buffer);
    return isView && !(leaf instanceof DataView) ? watch(leaf as View) : leaf;
  });
}

function postable(value: unknown): unknown {
  try {
    return clone(unwatched(value));
  } catch {
    return Deno.inspect(value);
  }
}

export function packThrown(thrown: unknown): Thrown {
  if (!(thrown instanceof Error)) return { value: postable(thrown) };
  const fields = Object.entries({ ...thrown, name: thrown.name });
  const value = postable(thrown);
  return {
    value: value instanceof Error ? value : new Error(thrown.message),
    fields: Object.fromEntries(fields.map(([key, field]) => [key, postable(field)])),
  };
}
