import { checkIterable } from "../internal/arguments.ts";
import { checkBulkSize, isIndexed } from "../internal/bulk.ts";
import type { SharedDeque } from "./shared_deque.ts";

const ACTION = "addBulk";

/**
 * An iterator may run any code, so it is read without the lock, up to the first element for which
 * there is no room. If others have made room by the time of the add, it is read further.
 */
export function addBulk<T>(storage: SharedDeque<T>, elts: Iterable<T>): number {
  checkIterable(ACTION, "the items", elts);
  if (isIndexed(elts)) return storage.pushBackAll(ACTION, elts, true)!;
  const gathered: T[] = [];
  let room = storage.room(ACTION);
  let added: number | undefined;
  try {
    for (const elt of elts) {
      checkBulkSize(ACTION, gathered.push(elt));
      if (gathered.length <= room) continue;
      added = storage.pushBackAll(ACTION, gathered, false);
      if (added !== undefined) break;
      room = storage.room(ACTION);
    }
  } catch (error) {
    // Closing the iterator failed after the add. To throw would say that nothing was added.
    if (added === undefined) throw error;
  }
  return added ?? storage.pushBackAll(ACTION, gathered, true)!;
}
