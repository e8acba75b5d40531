import { checkIterable } from "../internal/arguments.ts";
import { checkBulkSize, isIndexed } from "../internal/bulk.ts";
import type { SharedDeque } from "./shared_deque.ts";

const ACTION = "addBulk";

/**
 * An iterator may run any code, so it is read without the lock, up to the first element for which
 * there is no room. If others have made room by the time of the add, it is read further. So
 * it can be closed only after the add.
 */
export function addBulk<T>(storage: SharedDeque<T>, elts: Iterable<T>): number {
  checkIterable(ACTION, "the items", elts);
  if (isIndexed(elts)) return storage.pushBackAll(ACTION, elts, true)!;
  const gathered: T[] = [];
  let room = storage.room(ACTION);
  for (const elt of elts) {
    checkBulkSize(ACTION, gathered.push(elt));
    if (gathered.length <= room) continue;
    const added = storage.pushBackAll(ACTION, gathered, false);
    if (added !== undefined) return added;
    room = storage.room(ACTION);
  }
  return storage.pushBackAll(ACTION, gathered, true)!;
}
