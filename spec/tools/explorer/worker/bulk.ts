// The methods of a watched view. None is atomic, so each takes a step for every element.

import { type Builtin, replaceMethod } from "./replace.ts";
import { TYPED_ARRAY, type View, watcherOf } from "./views.ts";

/** `Array`'s methods of these names do the same, through the proxy. */
const LIKE_ARRAYS = [
  ...["at", "every", "some", "find", "findIndex", "findLast", "findLastIndex", "forEach"],
  ...["includes", "indexOf", "lastIndexOf", "reduce", "reduceRight", "join", "toLocaleString"],
  ...["keys", "values", "entries", Symbol.iterator, "fill", "copyWithin", "reverse"],
];
const COPYING = ["map", "filter", "toReversed", "toSorted", "with"];

type ViewClass = new (
  source: ArrayLike<number> | ArrayBufferLike | number,
  offset?: number,
  length?: number,
) => View;

/** The elements from `start` to `end`, read one by one into memory of their own. */
export function snapshot(view: View, start = 0, end = view.length): View {
  const Class = Reflect.get(globalThis, view[Symbol.toStringTag]) as ViewClass;
  const copy = new Class(Math.max(end - start, 0));
  for (let i = start; i < end; i++) copy[i - start] = view[i];
  return copy;
}

/** Runs `action` on a snapshot of `view`, and writes back the elements that it changed. */
export function editSnapshot<R>(view: View, action: (copy: View) => R): R {
  const before = snapshot(view);
  const after = before.slice();
  const result = action(after);
  after.forEach((value, i) => {
    if (!Object.is(value, before[i])) view[i] = value;
  });
  return result;
}

/** An index as `slice` reads it. */
export function clamp(index: unknown, length: number, absent: number): number {
  const whole = index === undefined ? absent : Math.trunc(Number(index)) || 0;
  return whole < 0 ? Math.max(length + whole, 0) : Math.min(whole, length);
}

/** Replaces a method for watched views only. */
export function whenWatched(
  prototype: object,
  name: PropertyKey,
  method: (view: View, args: unknown[], original: Builtin) => unknown,
): void {
  replaceMethod(prototype, name, (original) =>
    function (this: View, ...args: unknown[]) {
      return watcherOf(this) ? method(this, args, original) : original.apply(this, args);
    });
}

export function watchBulkMethods(): void {
  for (const name of LIKE_ARRAYS) {
    const generic = Reflect.get(Array.prototype, name);
    whenWatched(TYPED_ARRAY, name, (view, args) => generic.apply(view, args));
  }
  for (const name of COPYING) {
    whenWatched(TYPED_ARRAY, name, (view, args, original) => original.apply(snapshot(view), args));
  }
  whenWatched(TYPED_ARRAY, "sort", (view, args, sort) => {
    editSnapshot(view, (copy) => sort.apply(copy, args));
    return view;
  });
  whenWatched(TYPED_ARRAY, "slice", (view, [start, end]) => {
    const { length } = view;
    return snapshot(view, clamp(start, length, 0), clamp(end, length, length));
  });
  whenWatched(TYPED_ARRAY, "subarray", (view, [start, end]) => {
    const { length, buffer, byteOffset, BYTES_PER_ELEMENT } = view;
    const first = clamp(start, length, 0);
    const count = end === undefined && watcherOf(view)!.tracksLength
      ? undefined
      : Math.max(clamp(end, length, length) - first, 0);
    const Class = Reflect.get(view.constructor, Symbol.species) as ViewClass;
    return new Class(buffer, byteOffset + first * BYTES_PER_ELEMENT, count);
  });
  whenWatched(TYPED_ARRAY, "set", (view, [items, offset = 0]) => {
    // The source may overlap the target.
    const source = watcherOf(items) ? snapshot(items as View) : items as ArrayLike<number>;
    const start = Math.trunc(Number(offset)) || 0;
    const { length = 0 } = source;
    if (start < 0 || start + length > view.length) throw new RangeError("offset is out of bounds");
    for (let i = 0; i < length; i++) view[start + i] = source[i];
  });
}
