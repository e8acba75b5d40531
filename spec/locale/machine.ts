// What locales are, and what they know of the machine.

import {
  coforall,
  forall,
  here,
  List,
  type Locale,
  locales,
  localeSpace,
  numLocales,
  on,
  range,
  startLocales,
} from "../../mod.ts";
import { defineContracts } from "../tools/runner/contract.ts";
import { assert, assertRejects, assertThrows, fc } from "../deps.ts";
import { assertSame } from "../tools/support/exact.ts";
import {
  inAnyCluster,
  localeAt,
  type LocaleSubject,
  meet,
  ONE_MACHINE,
  OWN_CLUSTER,
  SHARED_CLUSTER,
  sharedCounters,
} from "./cluster.ts";

function census(): unknown {
  return { count: numLocales(), space: [...localeSpace()], ids: locales().map(({ id }) => id) };
}

function countPUs(locale: Locale): number[] {
  return [false, true].flatMap((logical) =>
    [true, false].map((accessible) => locale.numPUs({ logical, accessible }))
  );
}

/** The most arguments that a call can take here, which is a measure of the stack. */
function longestCall(): number {
  let count = 0;
  for (let step = 2 ** 20; step >= 1; step /= 2) {
    try {
      Reflect.apply(() => {}, undefined, new Array(count + step));
      count += step;
    } catch {
      // Too many: try a smaller step.
    }
  }
  return count;
}

export const machineContracts = defineContracts<LocaleSubject>(import.meta.url, [{
  id: "LOC-1",
  statement: "locales() has numLocales() entries, indexed by localeSpace(), and entry i has id i.",
  origin: "Locale",
  ...OWN_CLUSTER,
  property: ({ subject }) =>
    inAnyCluster(subject, async (shape) => {
      const ids = Array.from({ length: shape.numLocales }, (_, id) => id);
      const expected = { count: shape.numLocales, space: ids, ids };
      for (const seen of [census(), ...await coforall(locales(), census)]) {
        assertSame(seen, expected);
      }
    }),
}, {
  id: "LOC-1",
  statement: "Before a start there is one locale, and it is here().",
  origin: "Locale",
  cases: 1,
  property: () =>
    fc.property(fc.constant(0), (id) => {
      assertSame(census(), { count: 1, space: [id], ids: [id] });
      assert(here() === locales()[id]);
    }),
}, {
  id: "LOC-2",
  statement: "here() is the locale that a task runs on, and locale 0 outside any task.",
  origin: "Locale",
  ...SHARED_CLUSTER,
  property: () =>
    fc.asyncProperty(fc.nat(), async (n) => {
      const locale = localeAt(n);
      assert(await on(locale, () => here()) === locale);
      assert(await on(locale, (given) => given === here(), locale));
      assertSame(here().id, 0);
    }),
}, {
  id: "LOC-5",
  statement: "Names are non-empty and the same from everywhere, and no two locales share one.",
  origin: "Locale",
  ...OWN_CLUSTER,
  property: ({ subject }) =>
    inAnyCluster(subject, async () => {
      const names = () => locales().map(({ name, hostname }) => [name, hostname]);
      for (const seen of await coforall(locales(), names)) assertSame(seen, names());
      assert(names().flat().every((name) => name.length > 0));
      assertSame(new Set(locales().map(({ name }) => name)).size, numLocales());
    }),
}, {
  id: "LOC-6",
  statement: "maxTaskPar is how many tasks forall runs at once on a locale.",
  origin: "Locale",
  ...ONE_MACHINE,
  ...OWN_CLUSTER,
  property: ({ subject }) =>
    inAnyCluster(subject, async (shape) => {
      for (const locale of locales()) assertSame(locale.maxTaskPar, shape.maxTaskPar);
      const threads = shape.numLocales * shape.maxTaskPar;
      await forall(range(1, threads), meet, sharedCounters(), threads);

      const running = new List<number>([], { parSafe: true, eltType: "int32" });
      await forall(range(1, 200), (_, running) => running.pushBack(here().runningTasks()), running);
      assert(running.toArray().every((count) => count >= 1 && count <= shape.maxTaskPar));
    }),
}, {
  id: "LOC-6",
  statement: "By default the hardware threads are split evenly, and maxTaskPar is at least 1.",
  origin: "Locale",
  ...ONE_MACHINE,
  ...OWN_CLUSTER,
  property: () =>
    fc.asyncProperty(fc.integer({ min: 1, max: 3 }), async (numLocales) => {
      await using _cluster = await startLocales({ numLocales });
      const share = Math.floor(here().numPUs({ logical: true }) / numLocales);
      assertSame(here().maxTaskPar, Math.max(1, share));
    }),
}, {
  id: "LOC-7",
  statement: "numPUs counts accessible cores; cores are at most threads, accessible at most all.",
  origin: "Locale",
  ...SHARED_CLUSTER,
  cases: 3,
  property: () =>
    fc.asyncProperty(fc.nat(), async (n) => {
      const counts = countPUs(localeAt(n));
      const [cores, allCores, threads, allThreads] = counts;
      assertSame(localeAt(n).numPUs(), cores);
      assertSame(threads, navigator.hardwareConcurrency);
      assert(cores >= 1 && cores <= threads && allCores <= allThreads, `cores: ${counts}`);
      assert(cores <= allCores && threads <= allThreads, `accessible: ${counts}`);
      assertSame(await on(localeAt(n), countPUs, here()), counts);
      assertThrows(() => here().numPUs({ logical: 1 as never }), TypeError, "logical");
    }),
}, {
  id: "LOC-8",
  statement: "The deprecated numCores counts accessible hardware threads.",
  origin: "Locale",
  cases: 1,
  property: () =>
    fc.property(fc.nat(), (n) => {
      assertSame(localeAt(n).numCores, localeAt(n).numPUs({ logical: true, accessible: true }));
    }),
}, {
  id: "LOC-9",
  statement: "callStackSize is the size of a task's stack, and the same for each task.",
  origin: "Locale",
  ...OWN_CLUSTER,
  property: ({ subject }) =>
    inAnyCluster(subject, async () => {
      const { callStackSize } = here();
      for (const size of await coforall([...locales(), 0], () => here().callStackSize)) {
        assertSame(size, callStackSize);
      }
      for (const count of await coforall(locales(), longestCall)) {
        const ratio = count * 8 / callStackSize;
        assert(ratio > 0.95 && ratio < 1.05, `${count} arguments fit in ${callStackSize} bytes`);
      }
    }),
}, {
  id: "LOC-12",
  statement: "runningTasks() counts the tasks that have started on a locale and not ended.",
  origin: "Locale",
  ...ONE_MACHINE,
  ...SHARED_CLUSTER,
  startsThreads: true,
  cases: 5,
  property: () =>
    fc.asyncProperty(fc.nat(), fc.integer({ min: 1, max: 3 }), async (n, count) => {
      const busy = localeAt(n);
      const arrivals = sharedCounters();
      const tasks = coforall(Array(count).fill(busy), meet, arrivals, count + 1);
      const during = locales().map((locale) => locale.runningTasks());
      meet(undefined, arrivals, 0);
      await tasks;
      assertSame(during, locales().map((locale) => locale === busy ? count : 0));
      assertSame(busy.runningTasks(), 0);
    }),
}, {
  id: "LOC-13",
  statement: "A bad option, or a task with no locales started, is an error that names the cause.",
  origin: "Cloister",
  cases: 20,
  property: () =>
    fc.asyncProperty(
      fc.constantFrom("numLocales", "maxTaskPar", "maxThreads"),
      fc.constantFrom<unknown>(0, -1, 1.5, NaN, Infinity, 513, "2", null),
      async (name, value) => {
        const Class = typeof value === "number" ? RangeError : TypeError;
        await assertRejects(() => startLocales({ [name]: value }), Class, name);
        await assertRejects(() => startLocales({ [`${name}s`]: 1 }), TypeError, `${name}s`);
        await assertRejects(() => on(here(), () => 1), Error, "startLocales");
        await assertRejects(() => forall([1], () => 1), Error, "startLocales");
      },
    ),
}, {
  id: "LOC-14",
  statement: "One cluster runs at a time; closing rejects its calls and allows another start.",
  origin: "Cloister",
  ...ONE_MACHINE,
  ...OWN_CLUSTER,
  property: () =>
    fc.asyncProperty(fc.integer({ min: 1, max: 5 }), async (calls) => {
      await using first = await startLocales({ numLocales: 2, maxTaskPar: 1 });
      await assertRejects(() => startLocales(), Error, "already started");
      const gone = locales()[1];
      const inFlight = range(1, calls).toArray().map(() => on(gone, () => new Promise(() => {})));
      await first.close();
      for (const call of inFlight) await assertRejects(() => call, Error, "closed");
      assertSame(numLocales(), 1);

      await using _second = await startLocales({ maxTaskPar: 1 });
      await first.close();
      await assertRejects(() => on(gone, () => 1), RangeError, "closed");
      assertSame(await on(here(), () => 1), 1);
    }),
}]);
