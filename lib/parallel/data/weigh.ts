// Estimates of memory, by which chunks and waiting results are bounded.

import { isSharedBuffer } from "../../runtime/platform.ts";
import { isWindow } from "./batch.ts";

const WORD_BYTES = 8;
const OBJECT_BYTES = 32;
/** Most values are smaller trees than this, and are weighed without a `Set` to guard against cycles. */
const UNGUARDED_OBJECTS = 16;

/** About how many bytes `value` takes once it is in a batch. */
export function weigh(value: unknown): number {
  if (typeof value === "string") return WORD_BYTES + value.length;
  if (typeof value !== "object" || value === null) return WORD_BYTES;
  return isWindow(value) ? OBJECT_BYTES + value.byteLength : weighGraph(value);
}

function weighGraph(root: object): number {
  const waiting = [root];
  let seen: Set<object> | undefined;
  let bytes = 0;
  for (let count = 0; waiting.length > 0; count++) {
    const object = waiting.pop()!;
    if (count >= UNGUARDED_OBJECTS) {
      if ((seen ??= new Set()).has(object)) continue;
      seen.add(object);
    }
    bytes += OBJECT_BYTES;
    if (object instanceof ArrayBuffer || isSharedBuffer(object)) bytes += object.byteLength;
    else if (ArrayBuffer.isView(object)) {
      bytes += (isSharedBuffer(object.buffer) ? object : object.buffer).byteLength;
    } else {
      const children = childrenOf(object);
      for (let i = 0; i < children.length; i++) {
        const child = children[i];
        if (typeof child === "object" && child !== null) waiting.push(child);
        else bytes += weigh(child);
      }
    }
  }
  return bytes;
}

/** The values directly inside `object` that cloning would copy. */
export function childrenOf(object: object): unknown[] {
  if (Array.isArray(object)) return object;
  if (object instanceof Map) return [...object.keys(), ...object.values()];
  return object instanceof Set ? [...object] : Object.values(object);
}
