// `consume`: a loop over a deque that its tasks may add to.

import {
  checkCancelled,
  consume,
  DistDeque,
  here,
  List,
  locales,
  range,
  SortedMap,
  startLocales,
} from "../../mod.ts";
import { defineContracts } from "../tools/runner/contract.ts";
import { assert, assertRejects, assertStrictEquals, fc } from "../deps.ts";
import { sizes } from "../tools/support/elements.ts";
import { assertSame, assertSameBag } from "../tools/support/exact.ts";
import { type LocaleSubject, OWN_CLUSTER, sharedCounters } from "../locale/cluster.ts";
import { dequeOf, noTaskRuns, ONE_MACHINE, until, upTo } from "./tools.ts";

export const consumeContracts = defineContracts<LocaleSubject>(import.meta.url, [{
  id: "LOC-23",
  statement: "consume runs each element once, on targetLocales, those that its tasks add too.",
  origin: "DistDeque",
  ...ONE_MACHINE,
  property: () =>
    fc.asyncProperty(sizes(2000), fc.subarray([0, 1, 2], { minLength: 1 }), async (size, ids) => {
      const work = dequeOf(size === 0 ? [] : [1], ids.map((id) => locales()[id]));
      const ran = new SortedMap<number, number>([], { parSafe: true });
      await consume(
        work,
        (node, work, ran, size) => {
          if (!ran.add(node, here().id)) throw new Error(`${node} ran twice`);
          work.addBulk([2 * node, 2 * node + 1].filter((child) => child <= size));
        },
        work,
        ran,
        size,
      );
      assertSame([ran.size, work.size], [size, 0]);
      assert(ran.valuesToArray().every((id) => ids.includes(id)));
    }),
}, {
  id: "LOC-23",
  statement: "A failure ends consume, and the elements that no task took stay in the deque.",
  origin: "Cloister",
  ...ONE_MACHINE,
  cases: 5,
  property: () =>
    fc.asyncProperty(fc.nat(50), fc.nat(5000), async (bad, more) => {
      const work = dequeOf(range(0, bad + more));
      const taken = new List<number>([], { parSafe: true });
      await assertRejects(
        () =>
          consume(
            work,
            (n, taken, bad) => {
              taken.pushBack(n);
              if (n === bad) throw new Error("bad element");
            },
            taken,
            bad,
          ),
        AggregateError,
        "bad element",
      );
      assertSame([...taken, ...work].sort((a, b) => a - b), range(0, bad + more).toArray());
    }),
}, {
  id: "LOC-23",
  statement: "After a failure, each element of a consume is done, in the deque, or in the error.",
  origin: "Cloister",
  ...ONE_MACHINE,
  cases: 2,
  property: () =>
    fc.asyncProperty(fc.boolean(), async (closed) => {
      const work = dequeOf(upTo(200)), full = new DistDeque<number>({ cap: 0 });
      const started = sharedCounters();
      if (closed) work.close();
      const failure = consume(
        work,
        (n, full, started) => {
          Atomics.add(started, 0, 1);
          if (n > 1) return full.putSync(n);
          while (Atomics.load(started, 0) < 3) checkCancelled();
          throw new Error("bad element");
        },
        full,
        started,
      );
      while (work.size !== 199 || Atomics.load(started, 0) < 3); // The calling thread stays busy.
      const error = await assertRejects(() => failure, AggregateError, "bad element");
      assertSame([Reflect.get(error, "elements"), started[0]], [[1], 3]);
      assertSameBag(work.toArray(), upTo(200).slice(1));
    }),
}, {
  id: "LOC-23",
  statement: "With until closed, consume waits for elements until a close, or an abort.",
  origin: "Cloister",
  ...ONE_MACHINE,
  cases: 3,
  property: () =>
    fc.asyncProperty(fc.nat(10), fc.boolean(), async (count, aborts) => {
      const [deque, out] = [new DistDeque<number>(), new DistDeque<number>()];
      const controller = new AbortController(), { signal } = controller;
      const stage = consume({ deque, signal, until: "closed" }, (n, out) => out.add(-n), out);
      for (const n of upTo(count)) {
        deque.add(n);
        assertSame(await out.take(), [true, -n]);
      }
      if (!aborts) return (deque.close(), await stage);
      controller.abort();
      deque.add(0);
      assertStrictEquals(await assertRejects(() => stage), signal.reason);
      await until(noTaskRuns);
      assertSame([deque.toArray(), out.size], [[0], 0]);
    }),
}, {
  id: "LOC-23",
  statement: "An abort returns an element as it was, whatever its task changed or threw.",
  origin: "Cloister",
  ...ONE_MACHINE,
  cases: 1,
  property: () =>
    fc.asyncProperty(fc.constant(null), async () => {
      const jobs = [{ wraps: true, steps: [1, 2] }, { wraps: false, steps: [3] }];
      const deque = dequeOf(jobs), started = sharedCounters(), controller = new AbortController();
      const stage = consume({ deque, signal: controller.signal }, (job, started) => {
        job.steps.pop();
        Atomics.add(started, 0, 1);
        try {
          while (true) checkCancelled();
        } catch (cause) {
          throw job.wraps ? new Error("gave up", { cause }) : cause;
        }
      }, started);
      await until(() => Atomics.load(started, 0) === 2);
      controller.abort();
      await assertRejects(() => stage, DOMException);
      await until(noTaskRuns);
      await until(() => deque.size === 2);
      assertSame(deque.toArray().sort((a, b) => a.steps[0] - b.steps[0]), jobs);
    }),
}, {
  id: "LOC-23",
  statement: "The error of a consume names the element of a thread that died.",
  origin: "Cloister",
  ...OWN_CLUSTER,
  unless: ["machines"] as never[],
  cases: 1,
  property: () =>
    fc.asyncProperty(fc.nat(9), async (fatal) => {
      await using _cluster = await startLocales({ maxTaskPar: 1 });
      const work = dequeOf(range(0, 9));
      const failure = consume(work, (n, fatal) => {
        if (n !== fatal) return;
        return new Promise(() => void Promise.reject(new Error("left unhandled")));
      }, fatal);
      const error = await assertRejects(() => failure, AggregateError, "left unhandled");
      assertSame([...Reflect.get(error, "elements"), ...work], range(fatal, 9).toArray());
    }),
}]);
