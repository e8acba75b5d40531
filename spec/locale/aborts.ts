// Aborts that meet something else: a busy scheduler, the limit on threads, or other calls.

import { coforall, DistDeque, here, locales, on, range, startLocales } from "../../mod.ts";
import { defineContracts } from "../tools/runner/contract.ts";
import { assertRejects, fc } from "../deps.ts";
import { assertSame } from "../tools/support/exact.ts";
import {
  type LocaleSubject,
  meet,
  ONE_MACHINE,
  OWN_CLUSTER,
  SHARED_CLUSTER,
  sharedCounters,
} from "./cluster.ts";

/** A signal that counts its listeners. */
function countingSignal(controller: AbortController) {
  const { signal } = controller, listeners = new Set<unknown>();
  signal.addEventListener = (type: string, listener: EventListener) => {
    listeners.add(listener);
    EventTarget.prototype.addEventListener.call(signal, type, listener);
  };
  signal.removeEventListener = (type: string, listener: EventListener) => {
    listeners.delete(listener);
    EventTarget.prototype.removeEventListener.call(signal, type, listener);
  };
  return { signal, listeners };
}

export const abortContracts = defineContracts<LocaleSubject>(import.meta.url, [{
  id: "LOC-24",
  statement: "Calls that share a signal put one listener on it, and leave none.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  cases: 5,
  property: () =>
    fc.asyncProperty(fc.array(fc.boolean(), { minLength: 2 }), async (failures) => {
      const controller = new AbortController(), { signal, listeners } = countingSignal(controller);
      for (const abort of [false, true]) {
        const calls = failures.map((fails) =>
          on({ signal }, (fails) => fails ? Promise.reject("failed") : "done", fails)
            .catch((reason) => reason)
        );
        const during = listeners.size;
        if (abort) controller.abort("aborted");
        const expected = failures.map((fails) => abort ? "aborted" : fails ? "failed" : "done");
        assertSame([await Promise.all(calls), during, listeners.size], [expected, 1, 0]);
      }
      await coforall(locales(), () => {});
    }),
}, {
  id: "LOC-24",
  statement: "A call that a task aborts never starts, however late the scheduler hears of that.",
  origin: "Cloister",
  ...ONE_MACHINE,
  ...SHARED_CLUSTER,
  cases: 10,
  property: () =>
    fc.asyncProperty(fc.integer({ min: 1, max: 20 }), async (count) => {
      const [aborted, ran] = [sharedCounters(), sharedCounters()];
      const [started, held] = [new DistDeque(), sharedCounters()];
      const call = on(
        here(),
        async (count, started, held, aborted, ran) => {
          started.add(0);
          Atomics.wait(held, 0, 0);
          const controller = new AbortController();
          const options = { locale: locales()[1], signal: controller.signal };
          const calls = Array.from(
            { length: count },
            () => on(options, (ran) => Atomics.add(ran, 0, 1), ran),
          );
          controller.abort();
          Atomics.store(aborted, 0, 1);
          Atomics.notify(aborted, 0);
          await Promise.allSettled(calls);
          await on(locales()[1], () => {});
        },
        count,
        started,
        held,
        aborted,
        ran,
      );
      await started.take();
      // This thread schedules, and hears nothing until the calls have been made and aborted.
      Atomics.store(held, 0, 1);
      Atomics.notify(held, 0);
      Atomics.wait(aborted, 0, 0);
      await call;
      assertSame(ran[0], 0);
    }),
}, {
  id: "LOC-28",
  statement:
    "At maxThreads, a coforall waits for the threads of aborted calls, ahead of the queue.",
  origin: "Cloister",
  ...ONE_MACHINE,
  ...OWN_CLUSTER,
  property: () =>
    fc.asyncProperty(fc.integer({ min: 1, max: 2 }), async (count) => {
      await using _cluster = await startLocales({ maxTaskPar: 2, maxThreads: 2 });
      const [controller, started] = [new AbortController(), new DistDeque()];
      const calls = range(1, count).toArray().map(() =>
        on({ signal: controller.signal }, (started) => {
          started.add(0);
          new DistDeque().takeSync();
        }, started)
      );
      for (const _ of calls) await started.take();
      controller.abort();
      const arrivals = sharedCounters();
      const both = coforall([1, 2], meet, arrivals, 2);
      const third = assertRejects(() => coforall([3], () => {}), RangeError, "3 tasks");
      const queued = on(here(), (arrivals) => Atomics.load(arrivals, 0), arrivals);
      await Promise.allSettled(calls);
      assertSame((await Promise.all([queued, both, third]))[0], 2);
    }),
}, {
  id: "LOC-29",
  statement: "startLocales resolves even if a call takes the place of a thread that is starting.",
  origin: "Cloister",
  ...ONE_MACHINE,
  ...OWN_CLUSTER,
  property: () =>
    fc.asyncProperty(fc.nat(1), async (id) => {
      const starting = startLocales({ numLocales: 2, maxThreads: 2 });
      const call = coforall([locales()[id], locales()[id]], () => here().id);
      await using _cluster = await starting;
      assertSame(await call, [id, id]);
    }),
}]);
