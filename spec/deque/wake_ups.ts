// Waiting across threads. A lost wake-up shows as a hang, which the runner reports.

import { threadCounts } from "../collection/parallel.ts";
import { NOTHING } from "../collection/tools.ts";
import type { DequeSubject } from "../collection/subject.ts";
import { defineContracts, defineTask, type Thread } from "../tools/runner/contract.ts";
import { fc } from "../deps.ts";
import { nth, series } from "../tools/support/elements.ts";
import { assertSame, assertSameBag, same } from "../tools/support/exact.ts";
import { assertInOrder, asWaiting, type WaitingDeque } from "./tools.ts";

/** For each thread, whether it blocks or awaits. */
function styles({ features }: DequeSubject): fc.Arbitrary<boolean[]> {
  const blocks = features.includes("sync") ? fc.boolean() : fc.constant(false);
  return fc.array(blocks, { minLength: 3, maxLength: 3 });
}

function shareOf({ subject, index }: Pick<Thread, "subject" | "index">, n: number): unknown[] {
  return series((subject as DequeSubject).eltType, n, index * n);
}

/** The first `producers` threads put `n` elements between them, and the rest take as many. */
const relay = defineTask(
  import.meta.url,
  async function relay(thread, deque: WaitingDeque, producers: number, n: number, sync: boolean[]) {
    const blocks = sync[thread.index];
    const taken: unknown[] = [];
    if (thread.index < producers) {
      for (const elt of shareOf(thread, n / producers)) {
        assertSame(await (blocks ? deque.putSync(elt) : deque.put(elt)), true, "put");
      }
    } else {
      while (taken.length < n / (thread.count - producers)) {
        const [found, elt] = await (blocks ? deque.takeSync() : deque.take());
        assertSame(found, true, "the flag of take");
        taken.push(elt);
      }
    }
    return taken;
  },
);

/** Thread 0 closes the deque, after `delay` ms of its own waiting, while the rest wait on it. */
const closeOnWaiters = defineTask(
  import.meta.url,
  async function closeOnWaiters(thread, deque: WaitingDeque, delay: number, sync: boolean[]) {
    const blocks = sync[thread.index];
    const elt = nth((thread.subject as DequeSubject).eltType, 1);
    if (thread.index === 1) return blocks ? deque.takeSync() : deque.take();
    if (thread.index === 2) return blocks ? deque.putSync(elt) : deque.put(elt);
    await deque.take({ timeout: delay });
    await deque.close();
  },
);

export const wakeUps = defineContracts<DequeSubject>(import.meta.url, [{
  id: "DEQ-13",
  statement: "Producers and consumers on a small deque lose no wake-up and no element.",
  origin: "Cloister",
  needs: ["waiting", "bounded", "shared"],
  concurrent: true,
  property: ({ subject, make, parallel }) =>
    fc.asyncProperty(
      fc.constantFrom(1, 2, 5, -1),
      threadCounts,
      fc.integer({ min: 1, max: 2 }),
      fc.integer({ min: 1, max: 60 }).map((half) => 2 * half),
      styles(subject),
      async (cap, threads, mostProducers, n, sync) => {
        const deque = await asWaiting(make({ cap }));
        const producers = Math.min(mostProducers, threads - 1);
        const taken = await parallel(threads, relay, deque, producers, n, sync);
        assertSameBag(taken.flat(), series(subject.eltType, n));
        for (let index = 0; index < producers; index++) {
          const sent = shareOf({ subject, index }, n / producers);
          for (const elts of taken) {
            const places = elts.map((elt) => sent.findIndex((each) => same(each, elt)))
              .filter((place) => place >= 0);
            assertSame(places, places.toSorted((a, b) => a - b), "the order of one producer's");
          }
        }
        await assertInOrder(deque, []);
      },
    ),
}, {
  id: "DEQ-13",
  statement: "close wakes the waiters of other threads.",
  origin: "Cloister",
  needs: ["waiting", "bounded", "shared"],
  concurrent: true,
  property: ({ subject, make, parallel }) =>
    fc.asyncProperty(fc.nat(5), styles(subject), async (delay, sync) => {
      const deque = await asWaiting(make({ cap: 0 }));
      const [, ...results] = await parallel(3, closeOnWaiters, deque, delay, sync);
      assertSame(results, [NOTHING, false], "the results of take and put");
    }),
}]);
