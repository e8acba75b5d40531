// Estimates of memory, by which chunks and waiting results are bounded.

import { isObject } from "../../internal/objects.ts";
import { isSharedBuffer } from "../../runtime/platform.ts";
import { isWindow } from "./typed_array.ts";

const WORD_BYTES = 8;
const OBJECT_BYTES = 32;
/**
 * Most values are smaller trees than this, and are weighed without a `Set` to guard against cycles.
 * That makes a pipeline over small records from an iterator 1.4x as fast.
 */
const UNGUARDED_OBJECTS = 16;
/** Of a value this heavy, a scale remembers so many of the outermost parts. */
const HEAVY_BYTES = 2 ** 12;
const REMEMBERED_PARTS = 32;

/** About how many bytes `value` takes once it is in a batch. */
export function weigh(value: unknown): number {
  return isObject(value) ? weighParts([value], undefined) : weighPrimitive(value);
}

/**
 * Weighs the elements of one source. A heavy part that many refer to counts only for the first,
 * since a chunk holds one copy of it: if each filled a chunk, it would be copied for each.
 */
export class Scale {
  #known: WeakSet<object> | undefined;

  weigh(element: unknown): number {
    if (!isObject(element)) return weighPrimitive(element);
    const parts = [element], bytes = weighParts(parts, this.#known);
    if (bytes < HEAVY_BYTES) return bytes;
    for (const part of parts.slice(1, REMEMBERED_PARTS)) (this.#known ??= new WeakSet()).add(part);
    return bytes;
  }
}

function weighPrimitive(value: unknown): number {
  return typeof value === "string" ? WORD_BYTES + value.length : WORD_BYTES;
}

/** `parts` begins as the value, and gains the objects in it, outermost first. */
function weighParts(parts: object[], known: WeakSet<object> | undefined): number {
  if (isWindow(parts[0])) return OBJECT_BYTES + parts[0].byteLength;
  let seen: Set<object> | undefined;
  let bytes = 0;
  for (let index = 0; index < parts.length; index++) {
    const part = parts[index];
    if (index > 0 && known?.has(part)) continue;
    if (index >= UNGUARDED_OBJECTS) {
      if ((seen ??= new Set()).has(part)) continue;
      seen.add(part);
    }
    bytes += OBJECT_BYTES;
    if (part instanceof ArrayBuffer || isSharedBuffer(part)) bytes += part.byteLength;
    else if (!ArrayBuffer.isView(part)) {
      for (const child of childrenOf(part)) {
        if (isObject(child)) parts.push(child);
        else bytes += weighPrimitive(child);
      }
    } else if (index === 0 || isSharedBuffer(part.buffer)) bytes += part.byteLength;
    else parts.push(part.buffer);
  }
  return bytes;
}

/** The values directly inside `object` that cloning would copy. */
export function childrenOf(object: object): unknown[] {
  if (Array.isArray(object)) return object;
  if (object instanceof Map) return [...object.keys(), ...object.values()];
  return object instanceof Set ? [...object] : Object.values(object);
}
