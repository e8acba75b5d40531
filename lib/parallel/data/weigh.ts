// Estimates of memory, by which chunks and waiting results are bounded.

import { isObject } from "../../internal/objects.ts";
import { isSharedBuffer } from "../../runtime/platform.ts";

const WORD_BYTES = 8;
const OBJECT_BYTES = 32;
/**
 * Most values are smaller trees than this, and are weighed without a `Set` to guard against cycles.
 * That makes a pipeline over small records from an iterator 1.4x as fast.
 */
const UNGUARDED_OBJECTS = 16;
/** Of a value this heavy, an estimator remembers so many of the outermost parts, and the long ones. */
const HEAVY_BYTES = 2 ** 12;
const REMEMBERED_PARTS = 32;
const LONG = 256;
/** A shared part this heavy takes longer to send than a chunk should take to compute. */
const COSTLY_BYTES = 2 ** 16;

const SENT_BYTES_PER_MS = 2 ** 13;
const MAX_SENDING_MS = 250;

/** About how long objects of that weight take to clone, as far as anything should wait for it. */
export function sendingMs(bytes: number): number {
  return Math.min(bytes / SENT_BYTES_PER_MS, MAX_SENDING_MS);
}

/** About how many bytes `value` takes once it is in a batch. */
export function weigh(value: unknown): number {
  return isObject(value) ? weighParts([value], undefined) : weighPrimitive(value);
}

/**
 * Weighs the elements of one source. A heavy part that many refer to counts only for the first,
 * since a chunk holds one copy of it: if each filled a chunk, it would be copied for each.
 */
export class SizeEstimator {
  /** What the last object that it weighed shares with earlier ones. Each chunk pays that again. */
  sharedBytes = 0;
  /** How many objects like that one weigh as much as the part that they share, if it is costly. */
  sharedPerOwn = 0;
  /** With their weights, from when they are met again. */
  #known: WeakMap<object, number | undefined> | undefined;

  weigh(element: unknown): number {
    if (!isObject(element)) return weighPrimitive(element);
    this.sharedBytes = 0;
    const parts = [element], bytes = weighParts(parts, this.#known && this.#isShared);
    this.sharedPerOwn = this.sharedBytes < COSTLY_BYTES ? 0 : this.sharedBytes / bytes;
    if (bytes < HEAVY_BYTES) return bytes;
    const known = this.#known ??= new WeakMap();
    parts.forEach((part, index) => {
      if (index < REMEMBERED_PARTS || isLong(part)) known.set(part, known.get(part));
    });
    return bytes;
  }

  readonly #isShared = (part: object): boolean => {
    const known = this.#known!;
    if (!known.has(part)) return false;
    const bytes = known.get(part) ?? weighCopied(part);
    known.set(part, bytes);
    this.sharedBytes += bytes;
    return true;
  };
}

function isLong(part: object): boolean {
  if (part instanceof Map || part instanceof Set) return part.size >= LONG;
  return (Array.isArray(part) ? part.length : ArrayBuffer.isView(part) ? part.byteLength : 0) >=
    LONG;
}

/** Shared memory costs nothing to send again. */
function weighCopied(part: object): number {
  return isSharedBuffer(ArrayBuffer.isView(part) ? part.buffer : part) ? 0 : weigh(part);
}

function weighPrimitive(value: unknown): number {
  return typeof value === "string" ? WORD_BYTES + value.length : WORD_BYTES;
}

/** `parts` begins as the value, and gains the objects in it, outermost first. */
function weighParts(parts: object[], isShared: ((part: object) => boolean) | undefined): number {
  let seen: Set<object> | undefined;
  let bytes = WORD_BYTES;
  for (let index = 0; index < parts.length; index++) {
    const part = parts[index];
    if (isShared?.(part)) continue;
    if (index >= UNGUARDED_OBJECTS) {
      if ((seen ??= new Set()).has(part)) continue;
      seen.add(part);
    }
    bytes += OBJECT_BYTES;
    if (ArrayBuffer.isView(part) || part instanceof ArrayBuffer || isSharedBuffer(part)) {
      bytes += part.byteLength;
      continue;
    }
    for (const child of childrenOf(part)) {
      if (isObject(child)) parts.push(child);
      else bytes += weighPrimitive(child);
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
