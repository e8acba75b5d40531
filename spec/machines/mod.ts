// What holds besides the locale and pipeline contracts, where each locale is a machine.

import type { RedisDeque } from "../../lib/redis/mod.ts";
import {
  coforall,
  consume,
  DistDeque,
  forall,
  here,
  List,
  locales,
  moduleTask,
  on,
  type Parallel,
  parallel,
  range,
  sharedArray,
  SharedMap,
  SharedSet,
  sort,
  SortedMap,
} from "../../mod.ts";
import { assert, assertRejects, assertStringIncludes, fc } from "../deps.ts";
import { defineContracts } from "../tools/runner/contract.ts";
import { assertSame, assertSameBag } from "../tools/support/exact.ts";
import { payloadContracts } from "./payloads.ts";
import { ACROSS, dequeFor, type MachinesSubject, SAME_COPY, serverAt } from "./subject.ts";
import { meetAll, spin } from "./tasks.ts";

export type { MachinesSubject };

const TASKS = import.meta.resolve("./tasks.ts");

/** What `fc.anything` does not make. */
function oddities(): unknown[] {
  const buffer = Uint8Array.from(range(1, 16)).buffer, shared = { twice: true };
  return [
    /a(?<b>.)/giu,
    Object.assign(new Array(3), { 1: "between holes", extra: shared }),
    [Object(1), Object("s"), Object(false), Object(2n), new Date(NaN), -0],
    [new Uint16Array(buffer, 2, 3), new DataView(buffer, 1, 4), buffer],
    new Map<unknown, unknown>([[shared, new Set([shared, [1, 2]])], [[1, 2], undefined]]),
    JSON.parse('{"__proto__": {"a": [[0]]}}'),
  ];
}

const runContracts = defineContracts<MachinesSubject>(import.meta.url, [{
  id: "MCH-1",
  statement: "Each locale is a process of its own, and says how busy it is.",
  origin: "Locale",
  ...ACROSS,
  cases: 1,
  property: (context) =>
    fc.asyncProperty(fc.nat(), async (n) => {
      const processes = await coforall(locales(), () => process.pid);
      assertSame(new Set(processes).size, locales().length);
      const [locale, gate] = [serverAt(n), await dequeFor(context)];
      // A queue that does not move gets one more thread each second, so it must be a long one.
      const calls = Array.from({ length: 100 }, () => on(locale, (gate) => gate.take(), gate));
      const load = (id: number) => [locales()[id].runningTasks(), locales()[id].queuedTasks()];
      for (const observer of [here(), serverAt(n + 1)]) {
        let [running, queued] = [0, 0];
        while (running + queued !== calls.length) {
          [running, queued] = await on(observer, load, locale.id);
        }
        assert(0 < running && running < queued, `${running} run, and ${queued} are queued`);
      }
      await gate.close();
      await Promise.all(calls);
      assertSame(load(locale.id), [0, 0]);
    }),
}, {
  id: "MCH-2",
  statement: "What cloning keeps between threads is kept between machines, identity included.",
  origin: "Cloister",
  ...ACROSS,
  cases: 2,
  property: () =>
    fc.asyncProperty(fc.nat(), fc.nat(2 ** 21), async (n, length) => {
      const back = await on(serverAt(n), (values) => values, oddities());
      assertSame(back, await on(here(), (values) => values, oddities()));
      const [, keyed, , [words, , buffer], map] = back as [
        RegExp,
        { extra: object },
        unknown,
        [Uint16Array, DataView, ArrayBuffer],
        Map<object, Set<object>>,
      ];
      assert(words.buffer === buffer && map.get(keyed.extra)!.has(keyed.extra));
      const large = Uint8Array.from({ length: 2 ** 20 + length }, (_, i) => i % 251);
      const echoed = await on(serverAt(n), (bytes) => bytes, large);
      assert(echoed.length === large.length && echoed.every((byte, i) => byte === i % 251));
    }),
}, {
  id: "MCH-3",
  statement: "Shared memory does not leave its machine: the call is a TypeError, and runs nothing.",
  origin: "Cloister",
  ...ACROSS,
  cases: 1,
  property: () =>
    fc.asyncProperty(fc.nat(), async (n) => {
      const [parSafe, ran] = [true, new List<number>([], { parSafe: true })];
      const refused = (call: () => Promise<unknown>) =>
        assertRejects(call, TypeError, "use a RedisDeque");
      for (
        const shared of [
          new DistDeque(),
          new SortedMap([], { parSafe }),
          new SharedMap(),
          new SharedSet(),
          sharedArray(Int8Array, 1),
        ]
      ) {
        await refused(() => on(serverAt(n), () => {}, { deep: [shared] }));
        await refused(() => on(here(), (to, it) => on(to, () => {}, it), serverAt(n), shared));
        assertSame(await on({}, (_) => here().id, shared), 0);
      }
      await refused(() => coforall(locales(), (_, ran) => ran.pushBack(0), ran));
      await refused(() => forall([1], (_, ran) => ran.pushBack(0), ran));
      await refused(() => on(serverAt(n), () => new DistDeque()));
      const work = new DistDeque<number>();
      work.add(1);
      await refused(() => consume(work, () => {}));
      assertSame([ran.size, work.size], [0, 1]);

      const local = new DistDeque<number>({ targetLocales: [here()] });
      local.addBulk([1, 2]);
      await consume(local, (n, ran) => ran.pushBack(n), ran);
      assertSame(ran.toArray(), [1, 2]);
      const numbers = Int32Array.from(range(1, 100_000), (i) => i * 7919 % 1009);
      assertSame(await sort(numbers.slice()), numbers.sort());
    }),
}, {
  id: "MCH-4",
  statement: "A module that a machine cannot load is an error that names the machine and the URL.",
  origin: "Cloister",
  ...ACROSS,
  cases: 1,
  property: () =>
    fc.asyncProperty(fc.nat(), async (n) => {
      const [url, locale] = [import.meta.resolve("./absent.ts"), serverAt(n)];
      const { message } = await assertRejects(() => on(locale, moduleTask(url, "f")), Error, url);
      assertStringIncludes(message, locale.name);
    }),
}, {
  id: "MCH-5",
  statement: "Every machine takes part in a pipeline, whose result is still that of an array.",
  origin: "Cloister",
  ...ACROSS,
  cases: 4,
  property: (context) =>
    fc.asyncProperty(fc.integer({ min: 100, max: 5000 }), fc.boolean(), async (size, lazy) => {
      const all = range(1, size).toArray(), text = all.join();
      const ends: [end: (numbers: Parallel<number>) => unknown, expected: unknown][] = [
        [(numbers) => numbers.toArray(), all],
        [(numbers) => Array.fromAsync(numbers), all],
        [(numbers) => numbers.find((n, size) => n > size / 2, size), Math.floor(size / 2) + 1],
        [(numbers) => numbers.map((n) => `,${n}`).reduce((a, b) => a + b, ""), `,${text}`],
        [async (numbers) => (await numbers.map(() => here().id).tally()).keysToArray(), [0, 1, 2]],
      ];
      for (const [end, expected] of ends) {
        const met = await dequeFor<number>(context);
        assertSame(
          await end(parallel(lazy ? all.values() : all).map(meetAll<number>, met)),
          expected,
        );
      }
    }),
}, {
  id: "MCH-5",
  statement: "A walk from one root spreads to every machine, and visits each node once.",
  origin: "Cloister",
  ...ACROSS,
  cases: 2,
  property: (context) =>
    fc.asyncProperty(fc.integer({ min: 10, max: 200 }), async (size) => {
      // The spine of the tree grows until every locale has had a node.
      async function children(node: [number, number], met: RedisDeque<number>, size: number) {
        const [step, leaf] = node, key = `walked ${met.name}`;
        if (!Reflect.has(globalThis, key)) await met.add(here().id);
        Reflect.set(globalThis, key, true);
        if (leaf > 0) {
          return [2 * leaf, 2 * leaf + 1].filter((n) => n <= size).map((n) => [step, n]);
        }
        return await met.getSize() < 3 ? [[step, 1], [step + 1, 0]] : [];
      }
      const walk = async () => {
        const met = await dequeFor<number>(context);
        return [parallel([[0, 0]]).walk(children as never, met, size)];
      };
      const listed = await Array.fromAsync((await walk())[0]) as number[][];
      const tallied = (await (await walk())[0].tally()).toArray() as [number[], number][];
      for (const nodes of [listed, tallied.flatMap(([node, count]) => Array(count).fill(node))]) {
        const steps = nodes.filter(([, leaf]) => leaf === 0).length - 1;
        assertSame(
          [nodes.length, new Set(nodes.map(String)).size],
          Array(2).fill(steps * (size + 1) + 1),
        );
      }
    }),
}, {
  id: "MCH-5",
  statement: "A loop over a walk gets heavy results that come as a machine hands its nodes back.",
  origin: "Cloister",
  ...ACROSS,
  cases: 1,
  property: () =>
    fc.asyncProperty(fc.integer({ min: 2, max: 3 }), async (last) => {
      const nodes = parallel([0]).walk(async (n, last) => {
        // Either order is right; this makes it likely that the nodes are recalled first.
        if (n === 1) await new Promise((resolve) => setTimeout(resolve, 100));
        return n < last ? [n + 1] : [];
      }, last).map((n) => new Uint8Array(2 ** 20).fill(n));
      assertSameBag(await Array.fromAsync(nodes, ([n]) => n), range(0, last).toArray());
    }),
}, {
  id: "MCH-5",
  statement: "A task on a server may run a pipeline, which spans the machines too.",
  origin: "Locale",
  ...ACROSS,
  ...SAME_COPY,
  startsThreads: true,
  cases: 1,
  property: (context) =>
    fc.asyncProperty(fc.nat(), async (n) => {
      const meet = moduleTask<typeof meetAll<number>>(TASKS, "meetAll");
      const seen = await on(
        serverAt(n),
        (meet, met) => parallel(range(1, 300)).map(meet, met).map(() => here().id).tally(),
        meet,
        await dequeFor<number>(context),
      );
      assertSame(seen.keysToArray(), [0, 1, 2]);
      assertSame(seen.valuesToArray().reduce((a, b) => a + b), 300);
    }),
}, {
  id: "MCH-5",
  statement: "A machine that is held up does not hold up the rest, ordered or not.",
  origin: "Cloister",
  ...ACROSS,
  cases: 4,
  property: (context) =>
    fc.asyncProperty(fc.integer({ min: 300, max: 3000 }), fc.boolean(), async (size, ordered) => {
      const [met, gate] = [await dequeFor<number>(context), await dequeFor(context)];
      let opening: Promise<void> | undefined;
      const onProgress = ({ done }: { done: number }) => {
        if (done >= 0.9 * size) opening ??= gate.close();
      };
      const sum = await parallel(range(1, size), { ordered, onProgress }).map(meetAll<number>, met)
        .map((n, gate) => here().id === 1 ? gate.take().then(() => n) : n, gate)
        .reduce((a, b) => a + b, 0);
      await opening;
      assertSame(sum, size * (size + 1) / 2);
    }),
}, {
  id: "MCH-6",
  statement: "An abort reaches the tasks of every machine, nested ones too.",
  origin: "Cloister",
  ...ACROSS,
  ...SAME_COPY,
  cases: 1,
  property: (context) =>
    fc.asyncProperty(fc.string(), async (reason) => {
      const log = await dequeFor<string>(context);
      const expect = async (what: string, ids: number[]) =>
        assertSameBag(
          await Promise.all(ids.map(async () => (await log.take())[1])),
          ids.map((id) => `${what} ${id}`),
        );
      const calls: [start: (signal: AbortSignal) => Promise<unknown>, ids: number[]][] = [
        [(signal) => parallel(range(1, 1000), { signal }).forEach(spin, log), [0, 1, 2]],
        [(signal) => on({ locale: locales()[1], signal }, spin, 0, log), [1]],
        [(signal) =>
          on(
            { locale: locales()[1], signal },
            (spin, log) => on(locales()[2], spin, 0, log),
            moduleTask<typeof spin>(TASKS, "spin"),
            log,
          ), [2]],
      ];
      for (const [start, ids] of calls) {
        const controller = new AbortController();
        const call = start(controller.signal).catch((caught) => [caught]);
        await expect("started", ids);
        controller.abort(reason);
        assertSame(await call, [reason]);
        await expect("stopped", ids);
      }
    }),
}, {
  id: "MCH-7",
  statement: "consume runs each element of a RedisDeque once, those that its tasks add too.",
  origin: "DistDeque",
  ...ACROSS,
  cases: 4,
  property: (context) =>
    fc.asyncProperty(fc.integer({ min: 1, max: 60 }), async (size) => {
      const [work, ran] = [await dequeFor<number>(context), await dequeFor<number>(context)];
      async function visit(
        n: number,
        work: RedisDeque<number>,
        ran: RedisDeque<number>,
        size: number,
      ) {
        if (n < 0) throw new RangeError("a bad element");
        await ran.add(n);
        await work.addBulk([2 * n, 2 * n + 1].filter((child) => child <= size));
      }
      await work.add(1);
      await consume(work, visit, work, ran, size);
      assertSameBag(await ran.removeBulk(2 * size), range(1, size).toArray());

      await work.add(-1);
      const failing = () => consume(work, visit, work, ran, size);
      const error = await assertRejects(failing, AggregateError, "a bad element");
      assertSame(Reflect.get(error, "elements"), [-1]);

      const stage = consume({ deque: work, until: "closed" }, (n, ran) => ran.add(n), ran);
      await work.add(size);
      assertSame(await ran.take(), [true, size]);
      await work.close();
      await stage;
      assertSame(await work.counts(), { ready: 0, leased: 0, delayed: 0, failed: 0 });
    }),
}]);

export const machinesContracts = [...runContracts, ...payloadContracts];
