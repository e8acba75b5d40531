// Jobs: delays, the loop of `work`, and the failed list.

import type { DequeSubject } from "../collection/subject.ts";
import { assertRefuses } from "../collection/tools.ts";
import { assert, assertRejects, assertStrictEquals, fc } from "../deps.ts";
import { assertInOrder } from "../deque/tools.ts";
import { defineContracts } from "../tools/runner/contract.ts";
import { nth, series } from "../tools/support/elements.ts";
import { assertSame, assertSameBag } from "../tools/support/exact.ts";
import { LONG } from "./model.ts";
import { failuresOf, few, jobsOf, NONE, QUIET, untilAborted } from "./tools.ts";

const origin = "Cloister";

export const jobContracts = defineContracts<DequeSubject>(import.meta.url, [{
  id: "RED-9",
  statement: "A delayed element comes back to its end no sooner than asked, with its attempts.",
  origin,
  cases: 20,
  property: ({ subject, make }) =>
    fc.asyncProperty(fc.nat(20), fc.constantFrom("front", "back"), async (delay, end) => {
      const [first, second] = series(subject.eltType, 2);
      const deque = await jobsOf(make({}), [first, second]);
      const lease = (await deque.lease({ visibility: LONG }))!;
      await assertRefuses(() => lease.release({ delay: -1 }), RangeError, "delay");
      await assertRefuses(() => lease.release({ dealy: 1 } as never), TypeError, "dealy");
      const start = performance.now();
      assertSame([await lease.release({ delay, end }), await lease.ack()], [true, false]);
      while ((await deque.counts()).delayed > 0);
      assert(performance.now() - start >= delay - 1, "It came back too soon");
      const seen: unknown[] = [];
      await deque.work((value, { attempts }) => seen.push([value, attempts]), QUIET);
      assertSame(seen, end === "front" ? [[first, 2], [second, 1]] : [[second, 1], [first, 2]]);
    }),
}, {
  id: "RED-10",
  statement: "work runs each job once, in order, and exactly `concurrency` of them at a time.",
  origin,
  cases: 30,
  property: ({ subject, make }) =>
    fc.asyncProperty(fc.integer({ min: 1, max: 20 }), fc.nat(30), async (concurrency, more) => {
      const elts = series(subject.eltType, concurrency + more);
      const deque = await jobsOf(make({}), [], { closed: false });
      const full = Promise.withResolvers<void>(), started: unknown[] = [];
      let running = 0, most = 0;
      const working = deque.work(async (value) => {
        started.push(value);
        most = Math.max(most, ++running);
        if (running === concurrency) full.resolve();
        await full.promise;
        running--;
      }, { ...QUIET, concurrency });
      for (const elt of elts) await deque.pushBack(elt);
      await deque.close();
      await working;
      assertSame([started, most, await deque.counts()], [elts, concurrency, NONE]);
    }),
}, {
  id: "RED-11",
  statement: "A job that throws is tried `attempts` times, and then stands in the failed list.",
  origin,
  cases: 30,
  property: ({ subject, make }) =>
    fc.asyncProperty(few, few, fc.nat(3), fc.nat(5), async (attempts, concurrency, delay, n) => {
      const elts = series(subject.eltType, n);
      const deque = await jobsOf(make({}), elts);
      const delays: number[] = [], errors: unknown[] = [];
      const backoff = (tried: number) => (delays.push(tried), delay);
      await deque.work((_, job) => Promise.reject(new RangeError(`é:${job.attempts}`)), {
        ...QUIET,
        ...{ attempts, concurrency, backoff, onError: (error) => errors.push(error) },
      });
      const failed = await failuresOf(deque);
      const error = `RangeError: é:${attempts}`;
      assertSameBag(failed, elts.map((value) => ({ value, attempts, error })));
      assertSame([errors.length, delays.length], [n * attempts, n * (attempts - 1)]);
      assertSame(await deque.counts(), { ...NONE, failed: n });

      assertSame(await deque.retryFailed(), n, "the result of retryFailed");
      const again: unknown[] = [];
      await deque.work((value, job) => again.push([value, job.attempts]), QUIET);
      assertSame([again, await deque.counts()], [failed.map(({ value }) => [value, 1]), NONE]);
    }),
}, {
  id: "RED-11",
  statement: "A job that always throws holds up no other.",
  origin,
  cases: 10,
  property: ({ subject, make }) =>
    fc.asyncProperty(fc.constantFrom(0, LONG), async (delay) => {
      const elts = series(subject.eltType, 3), stop = new AbortController(), seen: unknown[] = [];
      const deque = await jobsOf(make({}), elts);
      await deque.work((value) => {
        if (seen.push(value) === elts.length) stop.abort();
        throw "no";
      }, { ...QUIET, attempts: Infinity, backoff: () => delay, signal: stop.signal });
      assertSame(seen, elts);
      assertSame(await deque.counts(), { ...NONE, [delay ? "delayed" : "ready"]: elts.length });
    }),
}, {
  id: "RED-12",
  statement: "Failed jobs take no room, outlast clear, and are retried as far as there is room.",
  origin,
  cases: 10,
  property: ({ subject, make }) =>
    fc.asyncProperty(few, few, async (cap, extra) => {
      const elts = series(subject.eltType, cap + extra);
      const deque = await jobsOf(make({ cap }), [], { closed: false });
      const working = deque.work(() => Promise.reject("no"), { ...QUIET, attempts: 1 });
      for (const elt of elts) await deque.put(elt);
      await deque.close();
      await working;
      await deque.clear();
      assertSame([await deque.retryFailed(), await deque.retryFailed()], [cap, 0]);
      assertSame([await deque.clearFailed(), await Array.fromAsync(deque.failed())], [extra, []]);
      await assertInOrder(deque, elts.slice(0, cap));
    }),
}, {
  id: "RED-13",
  statement: "A handler keeps its lease past the visibility, and is told if it loses it.",
  origin,
  when: (subject) => subject.eltType === "value",
  cases: 1,
  property: ({ subject, make }) =>
    fc.asyncProperty(fc.constant(150), async (first) => {
      // On a busy machine a renewal can come too late, so the visibility grows until none does.
      for (let visibility = first, kept = false; !kept; visibility *= 2) {
        assert(visibility < 20_000, "No lease was kept");
        const deque = await jobsOf(make({}), [nth(subject.eltType, 1)]);
        const errors: unknown[] = [];
        await deque.work(async (_, { signal }) => {
          kept = !(await deque.take({ timeout: 2 * visibility }))[0];
          await deque.clear();
          await untilAborted(signal);
        }, { visibility, onError: (error) => errors.push(error) });
        assert(/lease of a job ended/.test(`${errors}`), `It reported: ${errors}`);
      }
    }),
}, {
  id: "RED-13",
  statement: "Handlers that each block their thread briefly keep their leases, however many.",
  origin,
  when: (subject) => subject.eltType === "value",
  cases: 1,
  property: ({ subject, make }) =>
    fc.asyncProperty(fc.constant(200), async (first) => {
      const elts = series(subject.eltType, 64), cell = new Int32Array(new SharedArrayBuffer(4));
      // Only the last jobs block, when all the places are in use: in sum, for two visibilities.
      for (let visibility = first, kept = false; !kept; visibility *= 2) {
        assert(visibility < 5000, "The leases were not kept");
        const deque = await jobsOf(make({}), elts), full = Promise.withResolvers<void>();
        const concurrency = elts.length / 2;
        // With leases lost, too few jobs may be left to fill the places.
        const onError = () => full.resolve();
        let runs = 0;
        await deque.work(() => {
          if (++runs === concurrency) full.resolve();
          return runs <= concurrency ? full.promise : Atomics.wait(cell, 0, 0, visibility / 16);
        }, { ...QUIET, visibility, concurrency, attempts: 1, onError });
        kept = runs === elts.length && (await deque.counts()).failed === 0;
      }
    }),
}, {
  id: "RED-14",
  statement: "After an abort, work ends with its handlers, and one that gave up used no attempt.",
  origin,
  cases: 20,
  property: ({ subject, make }) =>
    fc.asyncProperty(few, fc.nat(3), fc.boolean(), async (concurrency, more, givesUp) => {
      const elts = series(subject.eltType, concurrency + more), stop = new AbortController();
      const deque = await jobsOf(make({}), elts, { closed: false });
      let started = 0, ended = 0;
      const options = { ...QUIET, concurrency, attempts: 1, signal: stop.signal };
      await deque.work(async (_, { signal }) => {
        if (++started === concurrency) stop.abort();
        await untilAborted(signal);
        await deque.getSize();
        ended++;
        if (givesUp) signal.throwIfAborted();
      }, options);
      await deque.work(() => started++, options);
      assertSame([started, ended], [concurrency, concurrency]);
      await deque.close();
      const rest: unknown[] = [];
      await deque.work((value) => rest.push(value), { ...QUIET, attempts: 1 });
      assertSameBag(rest, givesUp ? elts : elts.slice(concurrency));
    }),
}, {
  id: "RED-15",
  statement: "work refuses a bad option, and stops without loss if backoff or onError throws.",
  origin,
  cases: 1,
  property: ({ subject, make }) =>
    fc.asyncProperty(few, async (n) => {
      const elts = series(subject.eltType, n);
      const deque = await jobsOf(make({}), elts);
      const fail = () => Promise.reject("no");
      await assertRefuses(() => deque.work(undefined as never), TypeError, "handler");
      for (const handler of [function* () {}, async function* () {}]) {
        await assertRefuses(() => deque.work(handler), TypeError, "generator");
      }
      for (const name of ["concurrency", "visibility", "attempts", "timeout"]) {
        await assertRefuses(() => deque.work(fail, { [name]: 0 }), RangeError, name);
      }
      for (const name of ["backoff", "onError", "signal", "retries"]) {
        await assertRefuses(() => deque.work(fail, { [name]: 1 }), TypeError, name);
      }
      await assertInOrder(deque, elts);
      await assertRejects(() => deque.work(fail, { ...QUIET, backoff: () => NaN }), RangeError);
      const mine = new Error("mine"), onError = () => Promise.reject(mine);
      assertStrictEquals(await assertRejects(() => deque.work(fail, { ...QUIET, onError })), mine);
      assertSameBag(await deque.toArray(), elts);
    }),
}]);
