// Threads that never leave a collection alone.

import { fc } from "../../spec/deps.ts";
import { defineContracts, defineTask } from "../../spec/tools/runner/contract.ts";
import { assertSame } from "../../spec/tools/support/exact.ts";
import type { Workload } from "../memory/workloads.ts";

/** Writes without a pause until every thread has added `rounds` elements. Gives its own count. */
const writeUntilAllHave = defineTask(
  import.meta.url,
  function writeUntilAllHave(thread, handle: unknown, behind: Int32Array, rounds: number) {
    const workload = thread.subject as Workload;
    const collection = workload.attach(handle);
    thread.meet();
    let done = 0;
    while (Atomics.load(behind, 0) > 0) {
      workload.grow(collection, 8 * done + thread.index);
      if (++done === rounds) Atomics.sub(behind, 0, 1);
    }
    return done;
  },
);

export const fairness = defineContracts<Workload>(import.meta.url, [{
  id: "LCK-7",
  statement: "Of threads that write in tight loops, none starves and no write is lost.",
  origin: "Cloister",
  concurrent: true,
  cases: 2,
  property: ({ subject, parallel }) =>
    fc.asyncProperty(fc.integer({ min: 2, max: 4 }), async (threads) => {
      const collection = subject.create(2 ** 28);
      const behind = new Int32Array(new SharedArrayBuffer(4)).fill(threads);
      const done = await parallel(threads, writeUntilAllHave, collection.handle, behind, 5000);
      assertSame(collection.size, done.reduce((sum, count) => sum + count), "the size");
    }),
}]);
