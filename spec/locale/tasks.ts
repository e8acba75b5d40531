// How `on` and `coforall` run tasks.

import {
  coforall,
  DistDeque,
  forall,
  here,
  List,
  locales,
  moduleTask,
  on,
  range,
  reduce,
} from "../../mod.ts";
import { defineContracts } from "../tools/runner/contract.ts";
import {
  assert,
  assertInstanceOf,
  assertRejects,
  assertStringIncludes,
  assertThrows,
  fc,
} from "../deps.ts";
import { RUNTIME } from "../tools/runner/platform.ts";
import { assertSame, assertSameBag } from "../tools/support/exact.ts";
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

const TASK_MODULE = "data:text/javascript," + encodeURIComponent(`
  const factor = 3;
  export const scale = async (n) => n * factor;
  export const sum = (a, b) => a + b;
  export function* lazy() {}
`);

/** The same sum, in each way of writing a function. */
const FORMS: ((a: number, b: number) => number | Promise<number>)[] = [
  (a, b) => a + b,
  function (a, b) {
    return a + b;
  },
  function countUp(a, b): number {
    return b === 0 ? a : countUp(a + 1, b - 1) as number;
  },
  async (a, b) => await new Promise((resolve) => setTimeout(resolve, 0, a + b)),
  {
    add(a: number, b: number) {
      return a + b;
    },
  }.add,
  {
    async add(a: number, b: number) {
      return await a + b;
    },
  }.add,
  (a, b) => new List(range(1, a)).size + b,
];

/** Task 0 fails, and each of the others waits in a way of its own. */
function failOrWait(role: number, stuck: DistDeque<number>, message: string): unknown {
  if (role === 0) throw new RangeError(message);
  if (role === 1) return stuck.takeSync();
  if (role === 2) return stuck.take();
  if (role === 3) return stuck.putSync(1);
  if (role === 4) return stuck.put(1);
  return on(here(), (stuck) => stuck.takeSync(), stuck);
}

/** Never called: the compiler checks it. */
export async function taskTypes(names: List<string>): Promise<unknown[]> {
  const length: number = await on(here(), (names, i) => names.get(i).length, names, 0);
  const flags: boolean[] = await coforall([1], (n, by) => Promise.resolve(n > by), 2);
  const total: number = await reduce(range(1, 2), (a, b) => a + b, 0);
  // @ts-expect-error The argument has the wrong type.
  await on(here(), (n: number) => n, "1");
  // @ts-expect-error An argument is missing.
  await on(here(), (n: number) => n);
  // @ts-expect-error The elements are strings.
  await forall(names, (n: number) => n);
  // @ts-expect-error A module task is checked too.
  await on(here(), moduleTask<(n: number) => number>(TASK_MODULE, "scale"), "1");
  return [length, flags, total];
}

export const taskContracts = defineContracts<LocaleSubject>(import.meta.url, [{
  id: "LOC-3",
  statement: "coforall over the locales runs one task on each, and gives the results in order.",
  origin: "Locale",
  ...OWN_CLUSTER,
  property: ({ subject }) =>
    inAnyCluster(subject, async () => {
      const backwards = locales().toReversed();
      const seen = await coforall(backwards, (locale) => [locale.id, here().id]);
      assertSame(seen, backwards.map(({ id }) => [id, id]));
      assertSame(await coforall([], () => 1), []);
    }),
}, {
  id: "LOC-4",
  statement: "coforall's tasks all run at once, even when they outnumber the threads.",
  origin: "Locale",
  ...SHARED_CLUSTER,
  startsThreads: true,
  cases: 2,
  property: () =>
    fc.asyncProperty(fc.integer({ min: 2, max: 7 }), async (count) => {
      const arrivals = sharedCounters();
      await coforall(range(1, count), meet, arrivals, count);
      assertSame(arrivals[0], count);
    }),
}, {
  id: "LOC-15",
  statement: "A task is a function in any form, and sees globals and the library's exports.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  cases: 5,
  property: () =>
    fc.asyncProperty(fc.nat(50), fc.nat(50), async (a, b) => {
      for (const form of FORMS) assertSame(await on(localeAt(a), form, a, b), a + b);
      assert(await on(localeAt(a), here) === localeAt(a));
      for (const sourceless of [Math.max.bind(null), FORMS[0].bind(null), class {}, "a + b"]) {
        await assertRejects(() => on(here(), sourceless as () => void), TypeError, "function");
      }
    }),
}, {
  id: "LOC-15",
  statement: "A captured variable is an error that names it, even if a global has its name.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  cases: 2,
  property: () =>
    fc.asyncProperty(fc.string(), async (text) => {
      const [name, location, close] = [text, text, text];
      const captors = {
        text: () => text,
        name: () => name,
        location: () => location,
        close: () => close,
      };
      for (const [variable, task] of Object.entries(captors)) {
        const advice = `"${variable}": pass it as an argument`;
        await assertRejects(() => on(here(), task), ReferenceError, advice);
        await assertRejects(() => forall([1], task), AggregateError, advice);
      }
      assertSame(await on(here(), (name) => name, name), text);
    }),
}, {
  id: "LOC-15",
  statement: "The error for a captured function, or for a build tool's helper, names moduleTask.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  cases: 1,
  property: () =>
    fc.asyncProperty(fc.nat(), async (n) => {
      await assertRejects(() => on(localeAt(n), () => localeAt(0)), ReferenceError, "moduleTask");
      for (const helper of ["_apply_decs_2203_r", "_ts_decorate", "__decorateClass", "__awaiter"]) {
        const task = new Function(`return ${helper}()`) as () => unknown;
        const { message } = await assertRejects(() => on(here(), task), ReferenceError, helper);
        assert(message.includes("build tool") && message.includes("moduleTask"), message);
      }
    }),
}, {
  id: "LOC-15",
  statement: "An inline task cannot import by a relative path, and the error names moduleTask.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  cases: 5,
  property: () =>
    fc.asyncProperty(fc.constantFrom("./errors.ts", "../errors.ts", "/mod.ts"), async (path) => {
      const load = (specifier: string) => import(specifier).then(Object.keys);
      await assertRejects(() => on(here(), load, path), TypeError, "moduleTask");
      assertSame(await on(here(), load, TASK_MODULE), ["lazy", "scale", "sum"]);
      const mention = () => ["import('./a.ts')", { import: (n: number) => n }.import(1)];
      assertSame(await on(here(), mention), mention());
    }),
}, {
  id: "LOC-15",
  statement: "A generator function, whose body would never run, is refused as a task.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  cases: 1,
  property: () =>
    fc.asyncProperty(fc.integer(), async (n) => {
      const generators = [function* () {}, async function* () {}, { *method() {} }.method];
      for (const task of generators as (() => unknown)[]) {
        await assertRejects(() => on(here(), task), TypeError, "generator");
        await assertRejects(() => coforall([n], task), TypeError, "generator");
        await assertRejects(() => forall([n], task), TypeError, "generator");
      }
      const lazy = moduleTask(TASK_MODULE, "lazy");
      await assertRejects(() => on(here(), lazy), TypeError, "generator");
      await assertRejects(() => forall([n], lazy), Error, "generator");
    }),
}, {
  id: "LOC-16",
  statement: "A module task runs a module's export, and a missing one is an error that names it.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  cases: 5,
  property: () =>
    fc.asyncProperty(fc.nat(100), async (n) => {
      assertSame(await on(localeAt(n), moduleTask(TASK_MODULE, "scale"), n), 3 * n);
      const sum = moduleTask<(a: number, b: number) => number>(new URL(TASK_MODULE), "sum");
      assertSame(await reduce(range(1, n), sum, 0), n * (n + 1) / 2);
      await assertRejects(() => on(here(), moduleTask(TASK_MODULE, "lost")), TypeError, '"lost"');
      assertThrows(() => moduleTask("./tasks.ts", "scale"), TypeError, "absolute");
    }),
}, {
  id: "LOC-17",
  statement: "Calls of on queue for a locale's threads, with their arguments as they were.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  cases: 5,
  property: () =>
    fc.asyncProperty(fc.nat(), fc.nat(1000), async (n, calls) => {
      const reused = { call: 0 };
      const results = range(1, calls).toArray().map((call) => {
        reused.call = call;
        return on(localeAt(n), (given) => given.call, reused);
      });
      assertSame(await Promise.all(results), range(1, calls).toArray());
    }),
}, {
  id: "LOC-17",
  statement: "A queued task is not starved by running tasks that wait for it.",
  origin: "Cloister",
  ...ONE_MACHINE,
  ...SHARED_CLUSTER,
  startsThreads: true,
  cases: 2,
  property: () =>
    fc.asyncProperty(fc.nat(), fc.integer({ min: 1, max: 3 }), async (n, count) => {
      const deque = new DistDeque({ eltType: "int32" });
      const items = range(1, count).toArray();
      const takers = items.map(() => on(localeAt(n), (deque) => deque.takeSync()[1], deque));
      await on(localeAt(n), (deque, items) => deque.addBulk(items), deque, items);
      assertSame((await Promise.all(takers)).sort(), items);
    }),
}, {
  id: "LOC-17",
  statement: "A stream of short calls starves no timer, of the caller or of the thread it calls.",
  origin: "Cloister",
  ...ONE_MACHINE,
  ...SHARED_CLUSTER,
  cases: 3,
  property: () =>
    fc.asyncProperty(fc.nat(), fc.nat(30), async (n, ms) => {
      const fired = sharedCounters();
      const setTimer = (fired: Int32Array, ms: number) =>
        void setTimeout(() => Atomics.add(fired, 0, 1), ms);
      await on(localeAt(n), setTimer, fired, ms);
      setTimer(fired, ms);
      while (Atomics.load(fired, 0) < 2) assertSame(await on(localeAt(n), (n) => n, n), n);
    }),
}, {
  id: "LOC-18",
  statement: "Tasks may start tasks, on a locale whose threads are all taken too.",
  origin: "Locale",
  ...SHARED_CLUSTER,
  startsThreads: true,
  cases: 5,
  property: () =>
    fc.asyncProperty(fc.array(fc.nat(2), { maxLength: 4 }), fc.nat(50), async (route, n) => {
      async function follow([next, ...rest]: number[], n: number): Promise<number[]> {
        if (next === undefined) return [await reduce(range(1, n), (a, b) => a + b, 0)];
        const [tail] = await coforall([locales()[next]], (_, rest) => rest, rest);
        return [here().id, ...await on(locales()[next], follow, tail, n)];
      }
      const visited = [0, ...route].slice(0, -1);
      assertSame(await on(here(), follow, route, n), [...visited, n * (n + 1) / 2]);
    }),
}, {
  id: "LOC-18",
  statement: "Queued and nested tasks start even while the thread that started the locales blocks.",
  origin: "Cloister",
  ...ONE_MACHINE,
  ...SHARED_CLUSTER,
  cases: 5,
  property: () =>
    fc.asyncProperty(fc.nat(), fc.integer({ min: 2, max: 20 }), async (n, count) => {
      const deque = new DistDeque({ eltType: "int32" });
      const items = range(1, count).toArray();
      const producers = items.map((item) =>
        on(
          localeAt(n),
          async (item, deque) => {
            deque.add(await on(locales()[0], (given) => given.item, { item }));
          },
          item,
          deque,
        )
      );
      const taken: unknown[] = [];
      try {
        while (taken.length < count) taken.push(deque.takeSync()[1]);
      } catch (error) {
        // A browser's thread cannot schedule while it blocks, and says so.
        if (RUNTIME !== "browser") throw error;
        assertStringIncludes((error as Error).message, "await take()");
        while (taken.length < count) taken.push((await deque.take())[1]);
      }
      assertSameBag(taken, items);
      await Promise.all(producers);
    }),
}, {
  id: "LOC-19",
  statement: "A failure cancels its siblings' waits, and the group rejects with the failure alone.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  startsThreads: true,
  cases: 2,
  property: () =>
    fc.asyncProperty(fc.string(), async (message) => {
      const stuck = new DistDeque({ eltType: "int32", cap: 0 });
      const group = () => coforall(range(5, 0, -1), failOrWait, stuck, message);
      const { errors } = await assertRejects(group, AggregateError, message);
      assertSame(errors.map(String), [String(new RangeError(message))], "the errors");
      assertInstanceOf(errors[0], RangeError);
      assertSame(await on(here(), (stuck) => stuck.takeSync({ timeout: 1 })[0], stuck), false);
    }),
}]);
