// Callbacks that use other shared collections, on workers that know nothing of each other.

import { ConcurrentModificationError } from "../../mod.ts";
import { fc } from "../../spec/deps.ts";
import { defineContracts, defineTask } from "../../spec/tools/runner/contract.ts";
import { assertSame } from "../../spec/tools/support/exact.ts";
import type { Workload } from "../memory/workloads.ts";

/**
 * Thread i holds collection i, and then uses the next, if there is one. If not, it holds on for
 * `holdMs`. Gives whether it was told of a deadlock.
 */
const holdAndReach = defineTask(
  import.meta.url,
  function holdAndReach(thread, handles: unknown[], holdMs: number) {
    const workload = thread.subject as Workload;
    const [own, next] = handles.slice(thread.index).map(workload.attach);
    try {
      workload.withLock(own, () => {
        thread.meet();
        if (next !== undefined) workload.grow(next, thread.index);
        else Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, holdMs);
      });
      return false;
    } catch (error) {
      if (error instanceof ConcurrentModificationError && /deadlock/.test(error.message)) {
        return true;
      }
      throw error;
    }
  },
);

/** Each round nests some of the collections, always in their order. */
const nestInOrder = defineTask(
  import.meta.url,
  function nestInOrder(thread, handles: unknown[], rounds: number[]) {
    const workload = thread.subject as Workload;
    const all = handles.map(workload.attach);
    const nest = ([outer, ...inner]: typeof all): unknown =>
      outer && workload.withLock(outer, () => nest(inner));
    for (const bits of rounds) nest(all.filter((_, i) => bits >> (i + thread.index) & 1));
    return rounds.length;
  },
);

function handlesOf(workload: Workload, count: number): unknown[] {
  return Array.from({ length: count }, () => {
    const collection = workload.create();
    workload.grow(collection, 100);
    return collection.handle;
  });
}

export const nesting = defineContracts<Workload>(import.meta.url, [{
  id: "LCK-1",
  statement: "Threads that wait in a chain are in no deadlock, however slow the last holder is.",
  origin: "Cloister",
  needs: ["callbacks"],
  // It takes over a second, and the lock is the same in all.
  when: ({ name }) => name.startsWith("List"),
  concurrent: true,
  cases: 1,
  property: ({ subject, parallel }) =>
    fc.asyncProperty(fc.integer({ min: 1400, max: 1800 }), async (holdMs) => {
      const told = await parallel(3, holdAndReach, handlesOf(subject, 3), holdMs);
      assertSame(told, [false, false, false], "who was told of a deadlock");
    }),
}, {
  id: "LCK-1",
  statement: "Threads that nest collections in one order are never told of a deadlock.",
  origin: "Cloister",
  needs: ["callbacks"],
  concurrent: true,
  cases: 5,
  property: ({ subject, parallel }) =>
    fc.asyncProperty(
      fc.array(fc.nat(255), { minLength: 1000, maxLength: 1000 }),
      async (rounds) => {
        const made = await parallel(3, nestInOrder, handlesOf(subject, 4), rounds);
        assertSame(made, [1000, 1000, 1000], "the rounds that each made");
      },
    ),
}, {
  id: "LCK-2",
  statement: "In a cycle of any length exactly one thread is told of it, and the others go on.",
  origin: "Cloister",
  needs: ["callbacks"],
  concurrent: true,
  cases: 20,
  property: ({ subject, parallel }) =>
    fc.asyncProperty(fc.integer({ min: 2, max: 4 }), fc.nat(1), async (length, outsiders) => {
      // An outsider waits for a member of the cycle, without being in it.
      const handles = handlesOf(subject, outsiders + length);
      const told = await parallel(
        handles.length,
        holdAndReach,
        [...handles, handles[outsiders]],
        0,
      );
      assertSame(told.slice(0, outsiders).includes(true), false, "whether an outsider was told");
      assertSame(told.filter(Boolean).length, 1, "how many were told");
    }),
}]);
