// Under a fixed seed, each worker draws the same random numbers as the others.

import { heldBy, LOCK_WORD } from "../../../lib/sync/header.ts";
import { thisThread } from "../../../lib/sync/threads.ts";
import { List, type ListHandle } from "../../../mod.ts";
import { assertEquals } from "../../../spec/deps.ts";
import { joinParent, startWorker } from "../../../spec/tools/runner/platform.ts";

const NAME = "seeded";
const parent = joinParent<ListHandle<number>, never>(NAME, { message() {}, error() {} });
const own = new List([parent === undefined ? 1 : 2], { parSafe: true });

if (parent !== undefined) {
  own.update(0, (n) => {
    parent.postMessage(own.handle);
    // Until the other thread has found the lock held. Nothing announces that, so it is polled.
    const header = new Int32Array(own.handle.buffer);
    const held = heldBy(thisThread.id);
    while (Atomics.load(header, LOCK_WORD) === held) Atomics.wait(header, LOCK_WORD, held, 1);
    return n;
  });
} else {
  const { promise, resolve, reject } = Promise.withResolvers<ListHandle<number>>();
  const worker = startWorker(import.meta.url, NAME, { message: resolve, error: reject });
  const other = List.attach(await promise);
  // Neither the two threads nor the two lists may be taken for one.
  own.update(0, (n) => n + 10 * other.size);
  own.pushBackAll(other);
  assertEquals(own.toArray(), [11, 2]);
  worker.terminate();
}
