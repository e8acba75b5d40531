import { checkInteger, describe } from "../internal/arguments.ts";
import { gather } from "../internal/bulk.ts";
import { isObject } from "../internal/objects.ts";
import { checkSharedMemory } from "../runtime/platform.ts";
import { allocate, type TypedArray } from "./data/typed_array.ts";

const TYPED_ARRAY = Object.getPrototypeOf(Int8Array);

/**
 * A typed array in shared memory, of `lengthOrItems` zeros or with a copy of those items. Tasks that
 * are given it read and write the same elements, where an ordinary one would be copied for each.
 *
 * @example
 * ```ts
 * import { forall, range, sharedArray, startLocales } from "@cloister/cloister";
 *
 * await using _cluster = await startLocales();
 * const roots = sharedArray(Float64Array, 5);
 * await forall(range(0, 4), (i, roots) => roots[i] = Math.sqrt(i), roots);
 * console.log(roots[4]); // 2
 * ```
 */
export function sharedArray<A extends ArrayLike<number | bigint>>(
  Class: { readonly prototype: A; readonly BYTES_PER_ELEMENT: number },
  lengthOrItems: number | Iterable<A[number]> | ArrayLike<A[number]>,
): A {
  const action = "make a shared array";
  checkSharedMemory(action);
  if (!Object.prototype.isPrototypeOf.call(TYPED_ARRAY, Class)) {
    throw new TypeError(
      `Cannot ${action}: expected a class such as Float64Array, received ${describe(Class)}`,
    );
  }
  const zeros = (length: unknown) => {
    checkInteger(action, "the length", length, 0);
    return allocate<TypedArray>(Class as unknown as Float64ArrayConstructor, length, true);
  };
  if (!isObject(lengthOrItems)) return zeros(lengthOrItems) as unknown as A;
  const items = Symbol.iterator in lengthOrItems ? gather(action, lengthOrItems) : lengthOrItems;
  const array = zeros(items.length);
  array.set(items as ArrayLike<number>);
  return array as unknown as A;
}
