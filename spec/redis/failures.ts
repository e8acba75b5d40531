// How a job fails: by a time-out, for good at once, with a stack, or by killing its worker.

import type { DequeSubject } from "../collection/subject.ts";
import { assert, assertMatch, assertStrictEquals, fc } from "../deps.ts";
import { defineContracts } from "../tools/runner/contract.ts";
import { assertSame, assertSameBag } from "../tools/support/exact.ts";
import { failuresOf, few, type JobDeque, jobsOf, NONE, QUIET, untilAborted } from "./tools.ts";

const origin = "Cloister";
const ofValues = (subject: DequeSubject) => subject.eltType === "value";

/** Does to the first `n` elements what a worker does that dies with them. */
async function crash(deque: JobDeque, n: number): Promise<void> {
  await Promise.all(Array.from({ length: n }, () => deque.lease({ visibility: 1 })));
  while ((await deque.counts()).leased > 0);
}

function throwWithCauses(id: unknown): never {
  const root = Object.assign(new TypeError(`root of ${id}`), { cause: "plain text" });
  throw new Error("outer", { cause: new RangeError("x".repeat(50_000), { cause: root }) });
}

export const failureContracts = defineContracts<DequeSubject>(import.meta.url, [{
  id: "RED-18",
  statement: "A try that passes its timeout is aborted and has failed, whatever its handler does.",
  origin,
  when: ofValues,
  cases: 10,
  property: ({ make }) =>
    fc.asyncProperty(few, few, async (attempts, timeout) => {
      const kinds = ["hangs", "returns", "throws", "is sound"];
      const deque = await jobsOf(make({}), kinds);
      const signals: AbortSignal[][] = [[], [], [], []], errors: unknown[] = [];
      await deque.work(async (job, { signal }) => {
        signals[kinds.indexOf(job as string)].push(signal);
        if (job === "hangs") await new Promise(() => {});
        if (job !== "is sound") await untilAborted(signal);
        if (job === "throws") throw new Error("too late");
      }, { ...QUIET, attempts, timeout, onError: (error) => errors.push(error) });
      const error = `TimeoutError: The handler did not end within its timeout of ${timeout} ms`;
      const late = kinds.slice(0, 3).map((value) => ({ value, attempts, error }));
      assertSame([await failuresOf(deque), await deque.counts()], [late, { ...NONE, failed: 3 }]);
      assertSame(signals.pop()!.map(({ aborted }) => aborted), [false], "the sound job's signal");
      assertSame(errors.length, 3 * attempts, "the number of errors");
      assert(signals.flat().every(({ reason }) => errors.includes(reason)), "A reason differs");
    }),
}, {
  id: "RED-19",
  statement: "backoff is given what was thrown, and false from it fails the job at once.",
  origin,
  when: ofValues,
  cases: 20,
  property: ({ make }) =>
    fc.asyncProperty(
      fc.array(few, { maxLength: 4 }),
      fc.constantFrom(5, Infinity),
      async (lasts, attempts) => {
        const deque = await jobsOf(make({}), lasts);
        let thrown: unknown;
        await deque.work((last, job) => {
          throw thrown = job.attempts === last ? new TypeError("final") : "passing";
        }, {
          ...QUIET,
          attempts,
          backoff: (_, error) => (assertStrictEquals(error, thrown), error === "passing" && 0),
        });
        const failed = lasts.map((last) => ({
          value: last,
          attempts: last,
          error: "TypeError: final",
        }));
        assertSameBag(await failuresOf(deque), failed);
      },
    ),
}, {
  id: "RED-20",
  statement: "A failed job has the stack of its own error and of each cause, if it threw an error.",
  origin,
  when: ofValues,
  cases: 10,
  property: ({ make }) =>
    fc.asyncProperty(few, fc.array(fc.boolean(), { maxLength: 8 }), async (cap, areErrors) => {
      // The elements and the errors' texts are all alike, so only its place ties a stack to its job.
      const deque = await jobsOf(make({ cap }), [], { closed: false });
      let id = 0;
      const handler = () =>
        areErrors[id++ % areErrors.length] ? throwWithCauses(id) : Promise.reject("Error: outer");
      const working = deque.work(handler, { ...QUIET, attempts: 1 });
      for (const _ of areErrors) await deque.put(0);
      await deque.close();
      await working;
      const retried = await deque.retryFailed();
      await deque.work(handler, { ...QUIET, attempts: 1 });
      const failed = await Array.fromAsync(deque.failed());
      assertSame(failed.length, areErrors.length, "the number of failed jobs");
      for (const [i, job] of failed.entries()) {
        const n = retried + i;
        assertSame("stack" in job, areErrors[n % areErrors.length], `whether job ${n} has a stack`);
        if (job.stack === undefined) continue;
        const chain = [
          "^Error: outer\n",
          "throwWithCauses",
          "Caused by: RangeError: x",
          "throwWithCauses",
          `Caused by: TypeError: root of ${n + 1}\n`,
          "Caused by: plain text$",
        ];
        assertMatch(job.stack, new RegExp(chain.join("[^]*")));
      }
    }),
}, {
  id: "RED-20",
  statement:
    "An error whose causes form a circle, have no end or cannot be read still fails its job.",
  origin,
  when: ofValues,
  cases: 1,
  property: ({ make }) =>
    fc.asyncProperty(fc.constant(null), async () => {
      const withCause = (get: () => unknown) =>
        Object.defineProperty(new Error("odd"), "cause", { get });
      const endless = (): Error => withCause(endless), circle: Error = withCause(() => circle);
      const errors = [circle, endless(), withCause(() => throwWithCauses(0))];
      const deque = await jobsOf(make({}), [0, 1, 2]);
      await deque.work((i) => Promise.reject(errors[i as number]), { ...QUIET, attempts: 1 });
      const stacks = await Array.fromAsync(deque.failed(), ({ stack }) => stack!);
      assertSame(stacks.map((stack) => stack.startsWith("Error: odd\n")), [true, true, true]);
      assertSame(stacks.map((stack) => stack.includes("Caused by")), [false, true, false]);
    }),
}, {
  id: "RED-21",
  statement: "A job whose lease ran out runs alone from its third attempt, or at its last.",
  origin,
  when: ofValues,
  cases: 25,
  property: ({ make }) =>
    fc.asyncProperty(
      few,
      fc.constantFrom([1, 2], [2, 3], [2, Infinity], [1, 3]),
      async (n, [crashes, attempts]) => {
        const concurrency = 4, areSuspects = crashes === 2 || attempts === 2;
        const crashed = new Array(n).fill("crashed"), fresh = new Array(concurrency).fill("fresh");
        const deque = await jobsOf(make({}), [...crashed, ...fresh]);
        for (let i = 0; i < crashes; i++) await crash(deque, n);
        const full = Promise.withResolvers<void>(), company: number[] = [];
        let running = 0;
        await deque.work(async (job) => {
          // The rest wait until every place is in use, so they must get their concurrency back.
          if (++running === concurrency) full.resolve();
          if (job === "fresh" || !areSuspects) await full.promise;
          else {
            for (const _ of [1, 2]) company.push((await deque.counts()).leased, running);
          }
          running--;
        }, { ...QUIET, concurrency, attempts });
        assertSame(
          company,
          new Array(areSuspects ? 4 * n : 0).fill(1),
          "the jobs that ran at once",
        );
        assertSame(await deque.counts(), NONE);
      },
    ),
}, {
  id: "RED-21",
  statement:
    "A suspect waits unleased for running jobs, and stays one if it is given back untried.",
  origin,
  when: ofValues,
  cases: 1,
  property: ({ make }) =>
    fc.asyncProperty(fc.constant(null), async () => {
      const deque = await jobsOf(make({}), ["suspect"], { closed: false });
      const options = { ...QUIET, concurrency: 3, attempts: 2 }, stop = new AbortController();
      await crash(deque, 1);
      await deque.work((_, { signal }) => (stop.abort(), signal.throwIfAborted()), {
        ...options,
        signal: stop.signal,
      });
      await deque.pushFront("running");
      await deque.close();
      const events: unknown[] = [];
      await deque.work(async (job, { attempts }) => {
        events.push([job, attempts]);
        for (const _ of [1, 2, 3]) await deque.counts();
        events.push(await deque.getSize());
      }, options);
      assertSame(events, [["running", 1], 1, ["suspect", 2], 0]);
    }),
}, {
  id: "RED-21",
  statement: "The suspects of several deques take turns on one thread.",
  origin,
  when: ofValues,
  cases: 1,
  property: ({ make }) =>
    fc.asyncProperty(fc.constant(null), async () => {
      const deques = [await jobsOf(make({}), [0]), await jobsOf(make({}), [0])],
        events: string[] = [];
      for (const deque of deques) await crash(deque, 1);
      await Promise.all(deques.map((deque) =>
        deque.work(async () => {
          events.push("start");
          for (const each of [...deques, ...deques]) await each.counts();
          events.push("end");
        }, { ...QUIET, attempts: 2 })
      ));
      assertSame(events, ["start", "end", "start", "end"]);
    }),
}]);
