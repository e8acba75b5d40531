import { checkIterable } from "./arguments.ts";

/** An endless iterable must end in an error, and well before V8's arrays end in a crash. */
const MAX_BULK = 2 ** 26;

export function isIndexed<T>(items: Iterable<T>): items is Iterable<T> & ArrayLike<T> {
  return Array.isArray(items) || ArrayBuffer.isView(items);
}

/**
 * Reads the argument of a bulk call before any lock is taken, since an iterator may run any code.
 * Arrays are returned as they are.
 */
export function gather<T>(action: string, items: Iterable<T>): ArrayLike<T> {
  checkIterable(action, "the items", items);
  if (isIndexed(items)) return items;
  const gathered: T[] = [];
  for (const item of items) checkBulkSize(action, gathered.push(item));
  return gathered;
}

export function checkBulkSize(action: string, count: number): void {
  if (count <= MAX_BULK) return;
  throw new RangeError(
    `Cannot ${action}: one call takes at most ${MAX_BULK} items from an iterator`,
  );
}
