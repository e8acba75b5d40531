// When threads are added, and what happens at their limit.

import { coforall, DistDeque, forall, here, locales, on, range, startLocales } from "../../mod.ts";
import { defineContracts } from "../tools/runner/contract.ts";
import { assert, assertRejects, fc } from "../deps.ts";
import { assertSame } from "../tools/support/exact.ts";
import {
  brokenWorker,
  type LocaleSubject,
  occupyLater,
  ONE_MACHINE,
  OWN_CLUSTER,
  sharedCounters,
  threadId,
} from "./cluster.ts";

/** An inline task that keeps `depth + 1` threads. */
async function nest(depth: number): Promise<number> {
  return depth === 0 ? 0 : 1 + await on(here(), nest, depth - 1);
}

export const threadContracts = defineContracts<LocaleSubject>(import.meta.url, [{
  id: "LOC-27",
  statement: "Tasks that await a timer keep their turn, and get no extra thread for the queue.",
  origin: "Cloister",
  ...ONE_MACHINE,
  ...OWN_CLUSTER,
  property: () =>
    fc.asyncProperty(fc.integer({ min: 150, max: 170 }), async (ms) => {
      await using _cluster = await startLocales({ maxTaskPar: 1 });
      const before = await on(here(), threadId);
      // A sleep that a busy machine draws out to a second earns the queue a thread after all.
      const began = performance.now();
      const sleep = on(here(), (ms) => new Promise((resolve) => setTimeout(resolve, ms)), ms);
      const next = await on(here(), threadId), waited = performance.now() - began;
      assert(next === before || waited >= 1000, `another thread ran it after ${waited} ms`);
      await sleep;
    }),
}, {
  id: "LOC-28",
  statement: "What needs more than maxThreads is a RangeError, and what fits runs.",
  origin: "Cloister",
  ...ONE_MACHINE,
  ...OWN_CLUSTER,
  property: () =>
    fc.asyncProperty(fc.integer({ min: 2, max: 3 }), async (maxThreads) => {
      await using _cluster = await startLocales({ maxTaskPar: 2, maxThreads });
      const ran = new DistDeque();
      const spawn = (count: number) => coforall(range(1, count), (n, ran) => ran.add(n), ran);
      await assertRejects(() => spawn(maxThreads + 1), RangeError, "maxThreads");
      await spawn(maxThreads);
      assertSame(ran.size, maxThreads);

      await assertRejects(() => on(here(), nest, maxThreads), RangeError, "maxThreads");
      assertSame(await on(here(), nest, maxThreads - 1), maxThreads - 1);
      // Each thread is taken by a task that needs one more.
      const crowd = () => coforall(Array(maxThreads).fill(maxThreads), nest);
      await assertRejects(crowd, AggregateError, "maxThreads");

      // Nested calls that need not run at once take turns on the threads that are left.
      const visits = sharedCounters();
      const loop = (visits: Int32Array) =>
        forall(range(1, 100), (_, visits) => Atomics.add(visits, 0, 1), visits);
      await on(here(), loop, visits);
      assertSame(visits[0], 100);
    }),
}, {
  id: "LOC-28",
  statement: "A nested call is refused if the last threads wait for it on a collection.",
  origin: "Cloister",
  ...ONE_MACHINE,
  ...OWN_CLUSTER,
  property: () =>
    fc.asyncProperty(fc.integer(), async (n) => {
      await using _cluster = await startLocales({ maxThreads: 1 });
      const call = on(here(), (n) => {
        const deque = new DistDeque();
        return Promise.all([on(here(), (deque, n) => deque.add(n), deque, n), deque.take()]);
      }, n);
      await assertRejects(() => call, RangeError, "maxThreads is 1");
    }),
}, {
  id: "LOC-28",
  statement:
    "At the limit a locale borrows from an idle one, and calls queue until a thread is free.",
  origin: "Cloister",
  ...ONE_MACHINE,
  ...OWN_CLUSTER,
  property: () =>
    fc.asyncProperty(fc.nat(1), async (id) => {
      await using _cluster = await startLocales({ numLocales: 2, maxThreads: 2 });
      const [busy, other, gate] = [locales()[id], locales()[1 - id], new DistDeque()];
      const both = coforall([busy, busy], (_, gate) => gate.takeSync() && here().id, gate);
      const queued = on(other, () => here().id);
      assertSame([other.runningTasks(), other.queuedTasks()], [0, 1]);
      gate.close();
      assertSame([...await both, await queued], [id, id, 1 - id]);
    }),
}, {
  id: "LOC-28",
  statement: "maxThreads must allow each locale its maxTaskPar.",
  origin: "Cloister",
  ...ONE_MACHINE,
  cases: 5,
  property: () =>
    fc.asyncProperty(fc.integer({ min: 2, max: 9 }), async (count) => {
      const maxThreads = count - 1;
      for (const shape of [{ numLocales: count }, { maxTaskPar: count }]) {
        await assertRejects(() => startLocales({ ...shape, maxThreads }), RangeError, "maxThreads");
      }
    }),
}, {
  id: "LOC-29",
  statement: "If a thread cannot start, startLocales says so, and may be tried again.",
  origin: "Cloister",
  ...ONE_MACHINE,
  ...OWN_CLUSTER,
  property: () =>
    fc.asyncProperty(fc.integer({ min: 1, max: 2 }), async (maxTaskPar) => {
      const workerUrl = brokenWorker("a broken worker");
      const { message } = await assertRejects(() => startLocales({ maxTaskPar, workerUrl }), Error);
      assert(message.startsWith("Cannot start a thread: "), message);
      await assertRejects(() => startLocales({ workerUrl: 1 as never }), TypeError, "workerUrl");
      await using _cluster = await startLocales({ maxTaskPar });
      assertSame(await on(here(), nest, 0), 0);
    }),
}, {
  id: "LOC-29",
  statement:
    "A call that a dying thread had not begun runs on another, or else not with changed data.",
  origin: "Cloister",
  ...ONE_MACHINE,
  ...OWN_CLUSTER,
  property: () =>
    fc.asyncProperty(fc.integer(), async (n) => {
      await using _cluster = await startLocales({ maxTaskPar: 1 });
      const [first, runs] = [await occupyLater(true), sharedCounters()];
      const moved = on(here(), (runs, n) => [Atomics.add(runs, 0, 1), n], runs, n);
      first.open();
      assertSame(await moved, [0, n]);

      const [second, numbers] = [await occupyLater(true), [n]];
      const copied = on(here(), (numbers) => numbers, numbers).catch(() => "failed");
      numbers.pop();
      second.open();
      const outcome = await copied;
      if (outcome !== "failed") assertSame(outcome, [n]);
    }),
}, {
  id: "LOC-29",
  statement: "A call or a loop outlives the failure of work left behind, with its data as it was.",
  origin: "Cloister",
  ...ONE_MACHINE,
  ...OWN_CLUSTER,
  when: (_, runtime) => runtime !== "browser",
  property: () =>
    fc.asyncProperty(fc.integer(), async (n) => {
      await using _cluster = await startLocales({ maxTaskPar: 1 });
      const runs = new DistDeque<number[]>();
      const record = (_: number, runs: DistDeque<number[]>, data: number[]) => runs.add(data);
      const call = (data: number[]) => on(here(), record, 0, runs, data);
      const loop = (data: number[]) => forall([0], record, runs, data);
      for (const [start, failsFirst] of [[call, false], [loop, false], [call, true]] as const) {
        const [gate, data] = [await occupyLater(true), [n]];
        if (failsFirst) gate.open();
        const running = start(data);
        data.pop();
        gate.open();
        await running;
        assertSame(runs.removeBulk(2), [[n]]);
      }
    }),
}]);
