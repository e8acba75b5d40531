// How a call is aborted, placed and given its memory.

import {
  checkCancelled,
  coforall,
  DistDeque,
  here,
  List,
  type Locale,
  locales,
  on,
  range,
} from "../../mod.ts";
import { defineContracts } from "../tools/runner/contract.ts";
import { assert, assertRejects, fc } from "../deps.ts";
import { assertSame, assertSameBag } from "../tools/support/exact.ts";
import {
  localeAt,
  type LocaleSubject,
  ONE_MACHINE,
  SHARED_CLUSTER,
  sharedCounters,
} from "./cluster.ts";

const WAYS_TO_WAIT = ["takeSync", "take", "putSync", "put", "checkCancelled", "nested"] as const;
type Way = typeof WAYS_TO_WAIT[number];

/** An inline task. It logs "waiting", waits for ever, and logs the name of the error that ends it. */
async function waitAndLog(way: Way, log: DistDeque<string>): Promise<void> {
  const stuck = new DistDeque({ cap: 0 });
  if (way === "nested") return await on(locales()[2], waitAndLog, "takeSync" as Way, log);
  try {
    log.add("waiting");
    if (way === "checkCancelled") { for (;;) checkCancelled(); }
    await (way === "take" || way === "takeSync" ? stuck[way]() : stuck[way](0));
  } catch (error) {
    log.add((error as Error).name);
  }
}

/** Keeps the only thread of `locale` taken until the result is called. */
function occupy(locale: Locale): () => Promise<unknown> {
  const gate = sharedCounters();
  const call = on(locale, (gate) => Atomics.wait(gate, 0, 0), gate);
  return () => {
    Atomics.store(gate, 0, 1);
    Atomics.notify(gate, 0);
    return call;
  };
}

async function reasonOf(call: Promise<unknown>): Promise<unknown> {
  return await call.then(() => "it resolved", (reason) => reason);
}

export const controlContracts = defineContracts<LocaleSubject>(import.meta.url, [{
  id: "LOC-19",
  statement: "A failure stops its siblings and their subtasks while the caller's thread is busy.",
  origin: "Cloister",
  ...ONE_MACHINE,
  ...SHARED_CLUSTER,
  cases: 2,
  property: () =>
    fc.asyncProperty(fc.string(), async (message) => {
      const [GO, STOPPED] = [0, 1];
      const [counters, started] = [sharedCounters(2), new DistDeque()];
      function work(
        { id }: Locale,
        counters: Int32Array,
        started: DistDeque<unknown>,
        message: string,
      ) {
        if (id === 0) {
          Atomics.wait(counters, 0, 0);
          throw new Error(message);
        }
        if (id === 1) void on(locales()[2], work, locales()[2], counters, started, message);
        try {
          started.add(id);
          new DistDeque().takeSync();
        } finally {
          Atomics.add(counters, 1, 1);
          Atomics.notify(counters, 1);
        }
      }
      const group = coforall(locales().slice(0, 2), work, counters, started, message);
      await Promise.all([started.take(), started.take()]);
      Atomics.store(counters, GO, 1);
      Atomics.notify(counters, GO);
      for (let seen; (seen = Atomics.load(counters, STOPPED)) < 2;) {
        Atomics.wait(counters, STOPPED, seen);
      }
      await assertRejects(() => group, AggregateError, message);
    }),
}, {
  id: "LOC-24",
  statement: "An abort rejects the call at once with its reason, and ends the task's waits.",
  origin: "Cloister",
  ...ONE_MACHINE,
  ...SHARED_CLUSTER,
  cases: 1,
  property: () =>
    fc.asyncProperty(fc.nat(1), fc.anything(), async (id, cause) => {
      for (const way of WAYS_TO_WAIT) {
        const [controller, log, reason] = [new AbortController(), new DistDeque<string>(), {
          cause,
        }];
        const call = on({ locale: locales()[id], signal: controller.signal }, waitAndLog, way, log);
        assertSame(await log.take(), [true, "waiting"]);
        controller.abort(reason);
        assert(await reasonOf(call) === reason, way);
        assertSame(await log.take(), [true, "AbortError"], way);
      }
      assertSame(
        await on(locales()[id], () => checkCancelled() ?? "the next task"),
        "the next task",
      );
      checkCancelled();
    }),
}, {
  id: "LOC-24",
  statement: "A task can abort the calls that it makes, and goes on itself.",
  origin: "Cloister",
  ...ONE_MACHINE,
  ...SHARED_CLUSTER,
  cases: 2,
  property: () =>
    fc.asyncProperty(fc.string(), async (reason) => {
      const seen = await on(here(), async (reason) => {
        const [controller, log] = [new AbortController(), new DistDeque()];
        const call = on({ locale: locales()[1], signal: controller.signal }, (log) => {
          try {
            for (log.add("running");;) checkCancelled();
          } finally {
            log.add("stopped");
          }
        }, log).catch((caught) => caught);
        await log.take();
        controller.abort(reason);
        checkCancelled();
        return [await call, (await log.take())[1]];
      }, reason);
      assertSame(seen, [reason, "stopped"]);
    }),
}, {
  id: "LOC-24",
  statement: "An aborted call that is queued never runs, and queuedTasks() counts the others.",
  origin: "Cloister",
  ...ONE_MACHINE,
  ...SHARED_CLUSTER,
  property: () =>
    fc.asyncProperty(fc.nat(), fc.array(fc.boolean()), async (n, aborts) => {
      const [locale, controller] = [localeAt(n), new AbortController()];
      const ran = new List<number>([], { parSafe: true });
      const release = occupy(locale);
      const calls = aborts.map((abort, index) => {
        const signal = abort ? controller.signal : undefined;
        return reasonOf(on({ locale, signal }, (ran, index) => ran.pushBack(index), ran, index));
      });
      const queued = [locale.queuedTasks()];
      controller.abort("aborted");
      queued.push(locale.queuedTasks());
      const late = reasonOf(
        on({ locale, signal: controller.signal }, (ran) => ran.pushBack(-1), ran),
      );
      await release();

      const kept = [...aborts.keys()].filter((index) => !aborts[index]);
      assertSame(
        await Promise.all(calls),
        aborts.map((abort) => abort ? "aborted" : "it resolved"),
      );
      assertSame([await late, ...queued], ["aborted", aborts.length, kept.length]);
      assertSameBag(ran.toArray(), kept);
      assertSame(await on(locale, () => here().queuedTasks()), 0);
    }),
}, {
  id: "LOC-24",
  statement: "No wait of an aborted task lives on, to take an element from a later one.",
  origin: "Cloister",
  ...ONE_MACHINE,
  ...SHARED_CLUSTER,
  cases: 2,
  property: () =>
    fc.asyncProperty(fc.nat(), async (n) => {
      const [locale, controller] = [localeAt(n), new AbortController()];
      const [jobs, started] = [new DistDeque(), new DistDeque()];
      const call = on(
        { locale, signal: controller.signal },
        (jobs, started) => {
          void jobs.take();
          for (started.add(0);;) checkCancelled();
        },
        jobs,
        started,
      );
      await started.take();
      controller.abort();
      await assertRejects(() => call, DOMException);
      const next = (jobs: DistDeque<unknown>) => {
        jobs.add("kept");
        return new Promise((resolve) => setTimeout(() => resolve(jobs.size)));
      };
      assertSame([await on(locale, next, jobs), await on(locale, next, jobs)], [1, 2]);
    }),
}, {
  id: "LOC-25",
  statement: "With no locale, a call goes to the one that is least busy.",
  origin: "Cloister",
  ...ONE_MACHINE,
  ...SHARED_CLUSTER,
  cases: 5,
  property: () =>
    fc.asyncProperty(fc.nat(), async (n) => {
      const free = localeAt(n);
      const releases = locales().filter((locale) => locale !== free).map(occupy);
      const chosen = on({}, () => here().id);
      await Promise.all(releases.map((release) => release()));
      assertSame(await chosen, free.id);
      const burst = await Promise.all([...range(1, 6)].map(() => on({}, () => here().id)));
      assertSameBag(burst, [0, 0, 1, 1, 2, 2]);
    }),
}, {
  id: "LOC-26",
  statement: "transfer moves buffers when the call is made, be it queued or nested.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  property: () =>
    fc.asyncProperty(fc.uint8Array({ minLength: 2 }), fc.boolean(), async (original, queued) => {
      const [locale, view] = [here(), original.slice().subarray(1)];
      const release = queued ? occupy(locale) : undefined;
      const call = on({ locale, transfer: [view.buffer, view.buffer] }, async (view) => {
        const options = { locale: locales()[1], transfer: [view.buffer] };
        const seen = await on(options, (view) => [view.byteOffset, ...view], view);
        return [view.length, ...seen];
      }, view);
      const left = view.buffer.byteLength;
      await release?.();
      assertSame([left, ...await call], [0, 0, 1, ...original.subarray(1)]);
    }),
}, {
  id: "LOC-26",
  statement: "A call that is refused names its fault, and has moved nothing.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  cases: 1,
  property: () =>
    fc.asyncProperty(fc.integer({ min: 1, max: 100 }), async (size) => {
      const [buffer, moved] = [new ArrayBuffer(size), new ArrayBuffer(size)];
      structuredClone(moved, { transfer: [moved] });
      const faults: [options: unknown, message: string][] = [
        [{ transfer: buffer }, "an array"],
        [{ transfer: [buffer, new Uint8Array(1)] }, "transfer[1] is a view"],
        [{ transfer: [buffer, sharedCounters().buffer] }, "transfer[1] must be"],
        [{ transfer: [buffer, moved] }, "moved already"],
        [{ transfer: [buffer], signal: new AbortController() }, "AbortSignal"],
        [{ transfer: [buffer], locale: 0 }, "expected a Locale"],
        [{ transfer: [buffer], timeout: 1 }, '"timeout"'],
        ...[undefined, 0, locales(), Promise.resolve(here()), new Map()]
          .map((notOptions): [unknown, string] => [notOptions, "expected a Locale"]),
      ];
      for (const [options, message] of faults) {
        await assertRejects(() => on(options as never, () => {}, buffer), TypeError, message);
      }
      const transfer = [buffer];
      await assertRejects(() => on({ transfer }, () => {}, buffer, Symbol()), TypeError, "symbol");
      const signal = AbortSignal.abort();
      await assertRejects(() => on({ transfer, signal }, () => {}, buffer), DOMException);
      assertSame(buffer.byteLength, size);
    }),
}]);
