import { isObject } from "../internal/objects.ts";
import { isBytes } from "../internal/realms.ts";
import * as format from "./format.ts";

type Fields = Record<string, unknown>;
type Keyed = Map<unknown, unknown> | Set<unknown>;

/** The equality of `Array.prototype.includes`: `===`, but `NaN` equals itself. */
export function sameValueZero(a: unknown, b: unknown): boolean {
  return a === b || (a !== a && b !== b);
}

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
  if (depth === 0 && isBytes(a) && isBytes(b)) return elementsEqual(a, b);
  const tag = format.tagOf(a);
  if (tag === format.END || tag !== format.tagOf(b)) return false;
  if (format.strayKey(a, tag) !== undefined || format.strayKey(b, tag) !== undefined) return false;
  if (tag === format.DATE) return sameValueZero((a as Date).getTime(), (b as Date).getTime());
  if (tag === format.TYPED_ARRAY) {
    return format.typedArrayIndex(a) === format.typedArrayIndex(b) &&
      elementsEqual(a as format.TypedArray, b as format.TypedArray);
  }
  // Each level takes two frames, so that 1,000 fit the small stack of a browser's worker.
  if (++depth > format.MAX_DEPTH) return false;
  if (tag === format.MAP || tag === format.SET) return entriesEqual(a as Keyed, b as Keyed, depth);
  if (tag !== format.ARRAY) return fieldsEqual(a, b, depth);
  const left = a as unknown[], right = b as unknown[];
  if (left.length !== right.length) return false;
  if (!format.isDense(left) || !format.isDense(right)) return fieldsEqual(a, b, depth);
  for (let i = 0; i < left.length; i++) if (!equal(left[i], right[i], depth)) return false;
  return true;
}

function elementsEqual(a: format.TypedArray, b: format.TypedArray): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (!sameValueZero(a[i], b[i])) return false;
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
  for (const key of a.keys()) {
    if (!isObject(key)) {
      if (b.has(key) && equal(under(a, key), under(b, key), depth)) continue;
      return false;
    }
    let at = unpaired.length - 1;
    for (; at >= 0; at--) {
      const other = unpaired[at];
      if (equal(key, other, depth) && equal(under(a, key), under(b, other), depth)) break;
    }
    if (at < 0) return false;
    unpaired.splice(at, 1);
  }
  return true;
}

function under(keyed: Keyed, key: unknown): unknown {
  return "get" in keyed ? keyed.get(key) : undefined;
}
