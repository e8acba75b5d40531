import { sameValueZero } from "../internal/equality.ts";
import { isObject } from "../internal/objects.ts";
import * as format from "./format.ts";

type Fields = Record<string, unknown>;
type Keyed = Map<unknown, unknown> | Set<unknown>;

/**
 * Equality by value. Leaves compare as in `Array.prototype.includes`, and the order of keys does
 * not matter. What the codecs cannot hold is equal only to itself.
 */
export function valuesEqual(a: unknown, b: unknown): boolean {
  return equal(a, b, 0);
}

function equal(a: unknown, b: unknown, depth: number): boolean {
  if (sameValueZero(a, b)) return true;
  if (!isObject(a) || !isObject(b)) return false;
  // The element type "bytes" takes subclasses too, such as Node's Buffer.
  if (depth === 0 && a instanceof Uint8Array && b instanceof Uint8Array) return elementsEqual(a, b);
  const tag = format.tagOf(a);
  if (tag === format.END || tag !== format.tagOf(b)) return false;
  return contentsEqual(tag, a, b, depth + 1) &&
    format.strayKey(a, tag) === undefined && format.strayKey(b, tag) === undefined;
}

function contentsEqual(tag: number, a: object, b: object, depth: number): boolean {
  if (tag === format.DATE) return sameValueZero((a as Date).getTime(), (b as Date).getTime());
  if (tag === format.TYPED_ARRAY) {
    return format.typedArrayIndex(a) === format.typedArrayIndex(b) &&
      elementsEqual(a as format.TypedArray, b as format.TypedArray);
  }
  if (depth > format.MAX_DEPTH) return false;
  if (tag === format.ARRAY) return arraysEqual(a as unknown[], b as unknown[], depth);
  if (tag === format.MAP || tag === format.SET) return entriesEqual(a as Keyed, b as Keyed, depth);
  return fieldsEqual(a, b, depth);
}

function elementsEqual(a: format.TypedArray, b: format.TypedArray): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (!sameValueZero(a[i], b[i])) return false;
  return true;
}

function arraysEqual(a: unknown[], b: unknown[], depth: number): boolean {
  if (a.length !== b.length) return false;
  if (!format.isDense(a) || !format.isDense(b)) return fieldsEqual(a, b, depth);
  for (let i = 0; i < a.length; i++) if (!equal(a[i], b[i], depth)) return false;
  return true;
}

function fieldsEqual(a: object, b: object, depth: number): boolean {
  const keys = Object.keys(a);
  if (keys.length !== Object.keys(b).length) return false;
  for (const key of keys) {
    if (!Object.hasOwn(b, key)) return false;
    if (!equal((a as Fields)[key], (b as Fields)[key], depth)) return false;
  }
  return true;
}

function entriesEqual(a: Keyed, b: Keyed, depth: number): boolean {
  if (a.size !== b.size) return false;
  // Keys that are objects are paired by search. Equality is transitive, so the first match will do.
  const unpaired = [...b.keys()].filter(isObject).reverse();
  const sameUnder = (keyOfA: unknown, keyOfB: unknown) =>
    !(a instanceof Map) || equal(a.get(keyOfA), (b as typeof a).get(keyOfB), depth);
  for (const key of a.keys()) {
    if (isObject(key)) {
      const at = unpaired.findLastIndex((other) =>
        equal(key, other, depth) && sameUnder(key, other)
      );
      if (at < 0) return false;
      unpaired.splice(at, 1);
    } else if (!b.has(key) || !sameUnder(key, key)) return false;
  }
  return true;
}
