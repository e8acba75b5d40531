// For `consume`, whose threads wait for an element or for the end of all work, whichever is first.

import { type DistDeque, storageOf } from "./dist_deque.ts";

/** Parks until the deque has an element or `giveUp`, which runs under its lock, returns true. */
export function parkWhileEmpty<T>(deque: DistDeque<T>, giveUp: () => boolean): void {
  const storage = storageOf(deque);
  const attempt = () => storage.locked("consume", (size) => size > 0 || giveUp() || undefined);
  storage.notEmpty.waitSync(attempt, Infinity);
}

/** Makes parked threads ask their `giveUp` again. */
export function wakeParked<T>(deque: DistDeque<T>): void {
  const storage = storageOf(deque);
  storage.locked("consume", () => storage.notEmpty.signal());
}

/** Returns a taken element to the front, even if the deque has been closed or filled meanwhile. */
export function putBack<T>(deque: DistDeque<T>, element: T): void {
  storageOf(deque).putBack("consume", element);
}
