// Under a fixed seed, each worker draws the same random numbers as the others.

import { List, type ListHandle } from "../../../mod.ts";
import { assertEquals } from "../../../spec/deps.ts";
import { joinParent, startWorker } from "../../../spec/runner/platform.ts";

const NAME = "seeded";
const parent = joinParent<ListHandle<number>, never>(NAME, { message() {}, error() {} });
const own = new List([parent === undefined ? 1 : 2], { parSafe: true });

if (parent !== undefined) {
  own.update(0, (n) => {
    parent.postMessage(own.handle);
    // Long enough, as a rule, for the other thread to find the lock held.
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 200);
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
