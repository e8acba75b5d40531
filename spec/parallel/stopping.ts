// How a pipeline ends early, and how far it runs ahead.

import {
  checkCancelled,
  DistDeque,
  here,
  type Parallel,
  parallel,
  type Progress,
  range,
  startLocales,
} from "../../mod.ts";
import { defineContracts } from "../tools/runner/contract.ts";
import { assert, assertRejects, assertStrictEquals, assertThrows, fc } from "../deps.ts";
import { assertSame } from "../tools/support/exact.ts";
import {
  type LocaleSubject,
  OWN_CLUSTER,
  SHARED_CLUSTER,
  sharedCounters,
} from "../locale/cluster.ts";
import {
  dequeOf,
  LAZY,
  LAZY_KINDS,
  naturals,
  newReading,
  noTaskRuns,
  ONE_MACHINE,
  until,
  upTo,
} from "./tools.ts";

const lazyKinds = fc.constantFrom(...LAZY_KINDS);
const endless = fc.constantFrom(...LAZY_KINDS, "range" as const);
const places = fc.oneof(fc.nat(3), fc.nat(5000));

/** Ends that never finish with natural numbers. */
const ends = fc.constantFrom<(pipeline: Parallel<number>) => Promise<unknown>>(
  (p) => p.count(),
  (p) => p.find((n) => n < 0),
  (p) => p.reduce((a, b) => Math.max(a, b), 0),
  (p) => p.walk((n) => n % 2 ? [0, 0] : []).sum(),
  async (p) => {
    for await (const n of p) assert(n >= 0);
  },
);

export const stoppingContracts = defineContracts<LocaleSubject>(import.meta.url, [{
  id: "PAR-9",
  statement: "An early stop ends an endless source, closes it, and leaves no task running.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  cases: 12,
  property: () =>
    fc.asyncProperty(endless, places, fc.boolean(), async (kind, at, byLoop) => {
      const reading = newReading(), pipeline = parallel(naturals(kind, reading));
      let expected = 0;
      if (!byLoop) assertSame(await pipeline.find((n, at) => n >= at, at), at);
      else {
        for await (const n of pipeline) {
          assertSame(n, expected++);
          if (n === at) break;
        }
      }
      assertSame([reading.closed, noTaskRuns()], [true, true]);
    }),
}, {
  id: "PAR-9",
  statement: "find gives the first match or the first error, and what comes later does not matter.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  cases: 12,
  property: () =>
    fc.asyncProperty(endless, places, places, async (kind, match, bad) => {
      const search = () =>
        parallel(naturals(kind)).find(
          (n, match, bad) => {
            while (n > Math.min(match, bad) + 1) checkCancelled();
            if (n >= bad) throw new RangeError(`bad ${n}.`);
            return n >= match;
          },
          match,
          bad,
        );
      if (match < bad) assertSame(await search(), match);
      else await assertRejects(search, RangeError, `bad ${bad}.`);
    }),
}, {
  id: "PAR-9",
  statement: "One element may lead to endless others: an early stop ends a walk or a flatMap.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  cases: 3,
  property: () =>
    fc.asyncProperty(fc.integer({ min: 2, max: 2000 }), async (wanted) => {
      const tree = parallel([1]).walk((n) => [2 * n, 2 * n + 1]);
      assertSame(await tree.find((n, wanted) => n === wanted, wanted), wanted);
      const found = [];
      for await (const n of tree.filter((n, wanted) => n >> 1 === wanted >> 1 && n < 1e6, wanted)) {
        if (found.push(n) === 2) break;
      }
      assert(found.includes(wanted));
      let expected = 0;
      for await (const n of parallel([1, 2]).flatMap(() => range(0, 2 ** 50))) {
        assertSame(n, expected++);
        if (n === 10 * wanted) break;
      }
      assert(noTaskRuns());
    }),
}, {
  id: "PAR-10",
  statement: "A failure rejects with its own error, closes the source, and leaves no task running.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  cases: 15,
  property: () =>
    fc.asyncProperty(endless, places, ends, async (kind, bad, end) => {
      const reading = newReading();
      const pipeline = parallel(naturals(kind, reading)).map((n, bad) => {
        if (n === bad) throw Object.assign(new AggregateError([], "bad element"), { n });
        return n;
      }, bad);
      const error = await assertRejects(() => end(pipeline), AggregateError, "bad element");
      assertSame([Reflect.get(error, "n"), reading.closed, noTaskRuns()], [bad, true, true]);
    }),
}, {
  id: "PAR-10",
  statement: "A source that throws fails the pipeline with that error, unless a match came first.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  cases: 10,
  property: () =>
    fc.asyncProperty(lazyKinds, places, ends, async (kind, last, end) => {
      const broken = new Error("broken source");
      const source = () =>
        parallel(LAZY[kind](Infinity, (n) => {
          if (n > last) throw broken;
          return n;
        }, newReading()));
      assertStrictEquals(await assertRejects(() => end(source())), broken);
      assertSame(await source().find((n, last) => n === last, last), last);
    }),
}, {
  id: "PAR-10",
  statement: "The death of a thread fails its pipeline likewise, and the next one runs.",
  origin: "Cloister",
  ...OWN_CLUSTER,
  unless: ["machines"] as never[],
  cases: 2,
  property: () =>
    fc.asyncProperty(endless, places, ends, async (kind, fatal, end) => {
      await using _cluster = await startLocales({ maxTaskPar: 2 });
      const reading = newReading();
      const pipeline = parallel(naturals(kind, reading)).map((n, fatal) => {
        if (n !== fatal) return n;
        return new Promise<number>(() =>
          setTimeout(() => {
            throw new Error("left uncaught");
          })
        );
      }, fatal);
      await assertRejects(() => end(pipeline), Error, "left uncaught");
      assertSame([reading.closed, noTaskRuns()], [true, true]);
      assertSame(await parallel(range(1, 100)).sum(), 5050);
    }),
}, {
  id: "PAR-11",
  statement: "An abort rejects with its reason and closes the source, and no task starts after it.",
  origin: "Cloister",
  ...ONE_MACHINE,
  cases: 12,
  property: () =>
    fc.asyncProperty(endless, places, ends, async (kind, at, end) => {
      const reading = newReading(), [held, late] = [sharedCounters(), sharedCounters()];
      const controller = new AbortController(), reason = { why: "enough" };
      if (at === 0) controller.abort(reason);
      const pipeline = parallel(naturals(kind, reading), { signal: controller.signal })
        .map(
          (n, at, held) => {
            if (n < at) return n;
            Atomics.store(held, 0, 1);
            try {
              while (true) checkCancelled();
            } catch {
              return Infinity;
            }
          },
          at,
          held,
        )
        .map((n, late) => n === Infinity ? Atomics.add(late, 0, 1) : n, late);
      const outcome = end(pipeline).catch((error) => error);
      await until(() => at === 0 || Atomics.load(held, 0) === 1);
      controller.abort(reason);
      assertStrictEquals(await outcome, reason);
      await until(noTaskRuns);
      assertSame([reading.closed, late[0], at === 0 ? reading.read : 0], [true, 0, 0]);
    }),
}, {
  id: "PAR-12",
  statement: "A slow source is not held back: each result comes before the next element does.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  cases: 2,
  property: () =>
    fc.asyncProperty(fc.nat(3000), async (burst) => {
      const deque = new DistDeque<number>();
      deque.addBulk(range(-burst, 0));
      let expected = -burst;
      for await (const n of parallel(deque.drain()).map((n) => n + 1)) {
        assertSame(n, ++expected);
        if (n === 10) break;
        if (n > 0) deque.pushBack(n);
      }
      deque.pushBack(99);
      await parallel([1]).count();
      assertSame(deque.toArray(), [99], "what the closed source has left");
    }),
}, {
  id: "PAR-12",
  statement: "A lazy source is read a bounded way ahead of a slow reader, in count and in bytes.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  cases: 3,
  property: () =>
    fc.asyncProperty(lazyKinds, async (kind) => {
      for (const [make, most] of [[Number, 2e5], [() => new Uint8Array(2 ** 20), 60]] as const) {
        const reading = newReading();
        const source = LAZY[kind]<unknown>(Infinity, make, reading);
        for await (const _ of parallel(source).map(() => 0)) {
          await until(() => noTaskRuns() || reading.read > most);
          break;
        }
        assert(reading.read <= most, `${reading.read} elements were read for one result`);
      }
    }),
}, {
  id: "PAR-18",
  statement: "An early stop leaves in a drained deque just what a plain loop would have.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  cases: 4,
  property: () =>
    fc.asyncProperty(
      fc.integer({ min: 1, max: 40 }),
      fc.nat(200),
      fc.boolean(),
      async (third, more, closed) => {
        const last = 3 * third, all = upTo(last + more);
        const stops: ((pipeline: Parallel<number>) => Promise<unknown>)[] = [
          (p) => p.find((n, last) => n >= last, last),
          (p) => p.map((n) => -n).every((n, last) => n > -last, last),
          async (p) => {
            for await (const n of p.filter((n) => n % 3 === 0).flatMap((n) => [n, -n])) {
              if (n < last) continue;
              await until(noTaskRuns); // It has read as far ahead as it will, perhaps to the end.
              break;
            }
          },
        ];
        for (const stop of stops) {
          const deque = dequeOf(all);
          if (closed) deque.close();
          await stop(parallel(deque.drain()));
          assertSame(deque.toArray(), all.slice(last), `what is left after ${stop}`);
        }
      },
    ),
}, {
  id: "PAR-18",
  statement: "What a drained deque has no memory to take back is given in the error.",
  origin: "Cloister",
  ...ONE_MACHINE,
  cases: 2,
  property: () =>
    fc.asyncProperty(fc.integer({ min: 2, max: 4 }), async (count) => {
      const all = upTo(count).map((n) => `${n}`.repeat(200));
      for (const aborts of [false, true]) {
        const [deque, stop] = [new DistDeque<string>({ maxBytes: 8192 }), new AbortController()];
        deque.addBulk(all);
        const loop = parallel(deque.drain(), { signal: stop.signal })[Symbol.asyncIterator]();
        await loop.next();
        await until(() => deque.size === 0);
        assertThrows(() => {
          while (true) deque.pushBack("a producer's");
        }, RangeError);
        const logged: unknown[] = [], log = console.error;
        console.error = (_, error) => logged.push(error);
        if (aborts) stop.abort("stopped");
        const ending = (aborts ? loop.next() : loop.return!()).finally(() => console.error = log);
        const error = await assertRejects(() => ending, RangeError, "maxBytes");
        assertSame(Reflect.get(error, "elements"), all.slice(1));
        if (aborts) assertSame(error.cause, "stopped");
        else assertStrictEquals(logged[0], error);
      }
    }),
}, {
  id: "PAR-18",
  statement: "After a failure or an abort, a drained deque has each element that was not done.",
  origin: "Cloister",
  ...ONE_MACHINE,
  cases: 5,
  property: () =>
    fc.asyncProperty(fc.integer({ min: 1, max: 100 }), fc.nat(3000), async (bad, more) => {
      const all = upTo(bad + more);
      for (const end of ["forEach", "toArray", "sum", "loop"] as const) {
        for (const aborts of [false, true]) {
          const deque = dequeOf(all), done = sharedCounters(all.length + 1), seen: number[] = [];
          const controller = new AbortController();
          const pipeline = parallel(deque.drain(), { signal: controller.signal }).map(
            (n, bad, aborts, done) => {
              if (n !== bad) return Atomics.store(done, n, n);
              Atomics.store(done, 0, 1);
              while (aborts) checkCancelled();
              throw new Error("stopped");
            },
            bad,
            aborts,
            done,
          );
          const run = async () => {
            if (end !== "loop") {
              return await (end === "forEach" ? pipeline.forEach(() => {}) : pipeline[end]());
            }
            for await (const n of pipeline) seen.push(n);
          };
          const outcome = assertRejects(run, Error, "stopped");
          await until(() => Atomics.load(done, 0) === 1);
          if (aborts) controller.abort(new Error("stopped"));
          await outcome;
          await until(noTaskRuns);
          const left = new Set(deque);
          assertSame(deque.toArray(), all.filter((n) => left.has(n) || done[n] === 0), end);
          if (end === "loop") assertSame([...seen, ...deque], all, "what was seen or left");
        }
      }
    }),
}, {
  id: "PAR-18",
  statement: "A drained element whose walk has spread goes back only if it is unused and undone.",
  origin: "Cloister",
  ...ONE_MACHINE,
  cases: 2,
  property: () =>
    fc.asyncProperty(fc.integer({ min: 1, max: 9 }), async (last) => {
      type Node = { n: number; home: number };
      // The tree of the last element grows until `flags[0]` is set, and its guests are the nodes
      // that another thread visits.
      const guests = (pipeline: Parallel<number>, flags: Int32Array) =>
        pipeline.map((n): Node => ({ n, home: here().id })).walk(
          (node, last, flags) => {
            const grows = node.n === last && node.home === here().id;
            return grows && Atomics.wait(flags, 0, 0, 1) === "timed-out" ? [node, node] : [];
          },
          last,
          flags,
        ).filter(({ home }) => home !== here().id);

      const uses: ((pipeline: Parallel<Node>) => Promise<unknown>)[] = [
        (p) => p.some(() => true),
        async (p) => {
          for await (const _ of p) break;
        },
      ];
      for (const use of uses) {
        const deque = dequeOf(upTo(last));
        await use(guests(parallel(deque.drain()), sharedCounters()));
        assert(!deque.contains(last), `${use} has used the element, and given it back`);
      }

      for (const fails of [true, false]) {
        const deque = dequeOf(upTo(last)), flags = sharedCounters(2);
        deque.close();
        // Guests wait until each element's own thread has done with it.
        const onProgress = ({ done }: { done: number }) =>
          Atomics.store(flags, 1, +(done === last));
        const run = guests(parallel(deque.drain(), { onProgress }), flags).forEach(
          (_, flags, fails) => {
            Atomics.store(flags, 0, 1);
            while (Atomics.wait(flags, 1, 0, 1) === "timed-out") checkCancelled();
            if (fails) throw new Error("stopped");
          },
          flags,
          fails,
        );
        await (fails ? assertRejects(() => run, Error, "stopped") : run);
        assertSame(deque.toArray(), fails ? [last] : [], "what is left");
      }
    }),
}, {
  id: "PAR-13",
  statement: "onProgress counts the source's elements upwards, and hears of the end.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  cases: 4,
  property: () =>
    fc.asyncProperty(places, fc.boolean(), async (size, lazy) => {
      const heard: Progress[] = [], numbers = range(1, size), total = lazy ? undefined : size;
      const onProgress = (progress: Progress) => void heard.push(progress);
      await parallel(lazy ? numbers.toArray().values() : numbers, { onProgress })
        .flatMap((n) => [n, n]).count();
      assertSame(heard.at(-1), { done: size, total });
      assertSame(heard, heard.toSorted((a, b) => a.done - b.done));
      const stop = ({ done }: Progress) => assert(done === 0, "seen enough");
      const endlessRun = () =>
        parallel(naturals(lazy ? "stream" : "range"), { onProgress: stop }).count();
      await assertRejects(endlessRun, Error, "seen enough");
    }),
}, {
  id: "PAR-14",
  statement: "A walk from one root reaches every thread, and visits each node once.",
  origin: "Cloister",
  ...ONE_MACHINE,
  cases: 2,
  property: () =>
    fc.asyncProperty(fc.integer({ min: 1, max: 50_000 }), async (size) => {
      const nodes = parallel([1]).walk(
        (n, size) => [2 * n, 2 * n + 1].filter((n) => n <= size),
        size,
      );
      assertSame(await nodes.sum(), size * (size + 1) / 2);
      // This tree goes on until all three locales have worked on it.
      await parallel([0]).walk((depth, seen) => {
        Atomics.store(seen, here().id, 1);
        return depth < 60 && seen.includes(0) ? [depth + 1, depth + 1] : [];
      }, sharedCounters(3)).count();
    }),
}]);
