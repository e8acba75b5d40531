// How the threads of one `consume` pop from a DistDeque, and agree that it has ended.

import { type DistDeque, storageOf } from "../../dist_deque/dist_deque.ts";
import { addToCounter, readCounter } from "../../sync/counters.ts";
import { checkCancel } from "../../sync/supervision.ts";

export type Until = "empty" | "closed";

/**
 * Calls `run` with elements of `deque`, and awaits any promise that it gives. The threads of one
 * call share `active`, whose element 0 counts those that may still add work.
 */
export async function consumeOn(
  deque: DistDeque<unknown>,
  active: Int32Array,
  until: Until,
  run: (element: unknown) => unknown,
): Promise<void> {
  async function runAll(take: () => readonly [boolean, unknown]): Promise<void> {
    while (true) {
      checkCancel();
      const [found, element] = take();
      if (!found) return;
      const result = run(element);
      if (result instanceof Promise) await result;
    }
  }

  if (until === "closed") return await runAll(() => deque.takeSync());
  // A thread goes idle only on finding the deque empty, which is after its own last push. So when
  // the last goes idle, every element that a task pushed has been taken, and its task has ended.
  const allIdle = () => readCounter(active, 0) === 0;
  const storage = storageOf(deque);
  const wakeOthers = () => storage.locked("consume", () => storage.notEmpty.signal());
  const mayGoOn = () => storage.locked("consume", (size) => size > 0 || allIdle() || undefined);
  do {
    addToCounter(active, 0, 1);
    await runAll(() => deque.popFront());
    if (addToCounter(active, 0, -1) === 1) return wakeOthers();
    storage.notEmpty.waitSync(mayGoOn, Infinity);
  } while (!allIdle());
}
