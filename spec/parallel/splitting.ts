// An idle thread takes a part of a slow chunk, and that changes no result.

import {
  broadcast,
  type DistDeque,
  forall,
  here,
  on,
  type Parallel,
  parallel,
  range,
  startLocales,
} from "../../mod.ts";
import { assert, assertRejects, assertStringIncludes, fc } from "../deps.ts";
import {
  type LocaleSubject,
  OWN_CLUSTER,
  SHARED_CLUSTER,
  sharedCounters,
} from "../locale/cluster.ts";
import { defineContracts } from "../tools/runner/contract.ts";
import { assertSame } from "../tools/support/exact.ts";
import { dequeOf, LAZY, newReading, noTaskRuns, once, ONE_MACHINE, until, upTo } from "./tools.ts";

/** The last so many elements are slow. Of `SIZE`, they are few enough to share a chunk. */
const SLOW = 200, SIZE = 60_000;

/**
 * An inline task. An element after `from` takes a while, until all three locales have had one. If
 * no other thread took any, it would run out of them, and `seen` would show that.
 */
function slowAfter(n: number, from: number, seen: Int32Array): number {
  if (n <= from) return n;
  Atomics.store(seen, here().id, 1);
  if (seen.subarray(0, 3).includes(0)) Atomics.wait(seen, 3, 0, 25);
  return n;
}

function closed<T>(deque: DistDeque<T>): DistDeque<T> {
  deque.close();
  return deque;
}

/** Each gives the numbers from 1 to `size`. */
const SHAPES: Record<string, () => [numbers: Parallel<number>, size: number]> = {
  range: () => [parallel(range(1, SIZE)), SIZE],
  strings: () => [parallel(upTo(SIZE).map(String)).map((text) => Number(text)), SIZE],
  iterator: () => [parallel(upTo(1000).values()), 1000],
  stream: () => [parallel(LAZY.stream(1000, (i) => i + 1, newReading())), 1000],
  drain: () => [parallel(closed(dequeOf(upTo(1000))).drain()), 1000],
  "flatMap of a range": () => [parallel([SLOW]).flatMap((n) => range(1, n)), SLOW],
  "flatMap of records": () => [
    parallel([1000]).flatMap((n) => range(1, n).toArray().map((n) => ({ n }))).map(({ n }) => n),
    1000,
  ],
  "flatMap of a generator of records": () => [
    parallel([SLOW].values()).flatMap(function* (last) {
      for (let n = 1; n <= last; n++) yield { n };
    }).map(({ n }) => n),
    SLOW,
  ],
  "flatMap of an async generator": () => [
    parallel([SLOW]).flatMap(async function* (last) {
      yield* range(1, last);
    }),
    SLOW,
  ],
  "flatMap in a flatMap": () => [
    parallel([0]).flatMap((n) => [n, n + 100]).flatMap((n) => range(n + 1, n + 100)),
    SLOW,
  ],
};

/** Each gives the elements that it saw, in their order. */
const ENDS: Record<string, (numbers: Parallel<number>) => Promise<number[]>> = {
  toArray: (numbers) => numbers.toArray(),
  loop: (numbers) => Array.fromAsync(numbers),
  fold: (numbers) =>
    numbers.fold((): number[] => [], (all, n) => (all.push(n), all), (a, b) => a.concat(b)),
};

export const splittingContracts = defineContracts<LocaleSubject>(import.meta.url, [{
  id: "PAR-19",
  statement:
    "Slow elements that share a chunk, or a flatMap, reach every thread and keep their order.",
  origin: "Cloister",
  ...ONE_MACHINE,
  cases: 1,
  property: () =>
    fc.asyncProperty(fc.nat(2), async (turn) => {
      for (const [shape, start] of Object.entries(SHAPES)) {
        const [name, end] = Object.entries(ENDS)[turn++ % 3];
        const [numbers, size] = start(), seen = sharedCounters(4);
        assertSame(
          await end(numbers.map(slowAfter, size - SLOW, seen)),
          upTo(size),
          `${name} of ${shape}`,
        );
        assertSame([...seen], [1, 1, 1, 0], `the locales that ${name} of ${shape} reached`);
      }
    }),
}, {
  id: "PAR-19",
  statement: "A forall shares out a slow chunk even while the calling thread is busy.",
  origin: "Cloister",
  ...ONE_MACHINE,
  cases: 2,
  property: () =>
    fc.asyncProperty(fc.integer({ min: SIZE, max: 2 * SIZE }), async (size) => {
      const seen = sharedCounters(4), done = sharedCounters();
      const loop = forall(
        range(1, size),
        (n, from, seen, done) => {
          if (n <= from) return;
          Atomics.store(seen, here().id, 1);
          if (seen.subarray(0, 3).includes(0)) Atomics.wait(seen, 3, 0, 25);
          Atomics.add(done, 0, 1);
        },
        size - SLOW,
        seen,
        done,
      );
      while (Atomics.load(done, 0) < SLOW);
      await loop;
      assertSame([done[0], ...seen], [SLOW, 1, 1, 1, 0]);
    }),
}, {
  id: "PAR-19",
  statement: "A search or a failure in a split chunk gives the first match or error, and names it.",
  origin: "Cloister",
  ...ONE_MACHINE,
  cases: 4,
  property: () =>
    fc.asyncProperty(
      fc.constantFrom(...Object.keys(SHAPES)),
      fc.integer({ min: 0, max: SLOW / 2 }),
      async (shape, back) => {
        const slow = () => {
          const [numbers, size] = SHAPES[shape]();
          return [numbers.map(slowAfter, size - SLOW, sharedCounters(4)), size - back] as const;
        };
        const [numbers, first] = slow();
        assertSame(await numbers.find((n, first) => n >= first, first), first);
        const search = slow()[0].find((n, first) => {
          if (n >= first) throw new RangeError(`bad ${n}.`);
        }, first);
        const { stack } = await assertRejects(() => search, RangeError, `bad ${first}.`);
        const index = shape.startsWith("flatMap") ? 0 : first - 1;
        assertStringIncludes(stack!, `in the end (find), at index ${index} of the source`);
      },
    ),
}, {
  id: "PAR-19",
  statement: "A flatMap's values stay on their thread if a copy of them would differ.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  cases: 1,
  property: () =>
    fc.asyncProperty(fc.constant(upTo(12)), async (numbers) => {
      const known = numbers.map((n) => ({ n }));
      const kinds = ["method", "getter", "function", "argument"];
      const found = await parallel(kinds.values())
        .flatMap((kind, known): unknown[] => {
          class Box {
            constructor(readonly hidden: number) {}
            get n() {
              return this.hidden;
            }
          }
          return known.map((record) => {
            const { n } = record;
            if (kind === "argument") return record;
            if (kind === "function") return { n, make: () => n };
            return kind === "method" ? new Box(n) : Object.defineProperty({}, "n", { value: n });
          }).map((value) => [kind, value]);
        }, known)
        .map(async (pair, known) => {
          const [kind, value] = pair as [string, { n: number }];
          await new Promise((resolve) => setTimeout(resolve, 5));
          return kind === "argument" ? known.indexOf(value) + 1 : value.n;
        }, known)
        .toArray();
      assertSame(found, kinds.flatMap(() => numbers));
    }),
}, {
  id: "PAR-19",
  statement:
    "A flatMap's values stay on their thread if a copy would fail, or outweigh their work.",
  origin: "Cloister",
  ...ONE_MACHINE,
  ...once(async () => {
    for (const kind of ["proxy", "deep", "wide", "long"]) {
      const places = await parallel([kind]).flatMap((kind) => {
        const text = "ab".repeat(5e7);
        const values = Array.from({ length: 24 }, () => {
          let part: unknown = kind === "wide" ? new Array(1e5).fill(0) : new Proxy({}, {});
          if (kind === "long") part = text;
          for (let i = 0; kind === "deep" && i < 1e4; i++) part = i === 0 ? {} : { part };
          return { part };
        });
        return kind === "wide" ? values.values() : values;
      }).map(() => new Promise((resolve) => setTimeout(resolve, 3, here().id))).toArray();
      assertSame([places.length, new Set(places).size], [24, 1], kind);
    }
  }),
}, {
  id: "PAR-19",
  statement: "A flatMap's values stay on their thread if they share an object, which may change.",
  origin: "Cloister",
  ...SHARED_CLUSTER,
  cases: 1,
  property: () =>
    fc.asyncProperty(fc.constant(20), async (size) => {
      for (const kind of ["array", "generator", "reused record"]) {
        const totals = await parallel([kind]).flatMap((kind, size) => {
          const order = { total: 0 }, reused = { order };
          const lines = range(1, size).toArray().values()
            .map(() => kind === "reused record" ? reused : { order });
          return kind === "array" ? lines.toArray() : lines;
        }, size).map(async ({ order }) => {
          await new Promise((resolve) => setTimeout(resolve, 4));
          return ++order.total;
        }).toArray();
        assertSame(totals, upTo(size), kind);
      }
    }),
}, {
  id: "PAR-19",
  statement: "At maxThreads, one element's flatMap leaves a thread for the calls of its reader.",
  origin: "Cloister",
  ...OWN_CLUSTER,
  unless: ["machines"] as never[],
  property: () =>
    fc.asyncProperty(fc.constant(2), async (threads) => {
      await using _cluster = await startLocales({ maxTaskPar: threads, maxThreads: threads });
      const bulky = parallel([1000]).flatMap((n) => range(1, n)).map(async (n) => {
        await new Promise((resolve) => setTimeout(resolve, 2));
        return [n, new Uint8Array(2 ** 19)] as const;
      });
      for await (const [n] of bulky) {
        if (n < 40) continue;
        assertSame(await on({}, (n) => n, n), n);
        break;
      }
    }),
}, {
  id: "PAR-19",
  statement: "The rows of a broadcast keep their identity below a flatMap.",
  origin: "Cloister",
  ...ONE_MACHINE,
  ...once(async () => {
    using rows = broadcast(upTo(24).map((n) => [n]));
    const found = parallel([0]).flatMap((_, { value }) => [...value], rows).map(
      (row, { value }) => {
        return new Promise((resolve) => setTimeout(resolve, 3, value.indexOf(row) + 1));
      },
      rows,
    );
    assertSame(await found.toArray(), upTo(24));
  }),
}, {
  id: "PAR-19",
  statement: "A chunk is split whatever the tasks have done to the elements that came before.",
  origin: "Cloister",
  ...ONE_MACHINE,
  ...once(async () => {
    const records = upTo(1000).map((n) => ({ date: new Date(n) })), seen = sharedCounters(4);
    const numbers = parallel(records.values())
      .map((record) => Object.assign(record, { read: () => record.date.getTime() }).read())
      .map(slowAfter, 1000 - SLOW, seen);
    assertSame(await numbers.toArray(), upTo(1000));
    assertSame([...seen], [1, 1, 1, 0]);
  }),
}, {
  id: "PAR-19",
  statement: "At maxThreads, a thread that waits for a part gives way to a task's nested call.",
  origin: "Cloister",
  unless: ["machines"],
  ...OWN_CLUSTER,
  ...once(async () => {
    await using _cluster = await startLocales({ maxTaskPar: 2, maxThreads: 2 });
    const nested = parallel([3]).flatMap((n) => on(here(), (n) => range(1, n), n));
    assertSame(await nested.toArray(), [1, 2, 3]);
  }),
}, {
  id: "PAR-20",
  statement: "A fold over a lazy source makes few accumulators, however costly they are.",
  origin: "Cloister",
  ...ONE_MACHINE,
  cases: 2,
  property: () =>
    fc.asyncProperty(fc.constantFrom(100, 20_000), async (size) => {
      const { all, accumulators } = await parallel(upTo(size).values()).fold(
        async () => {
          await new Promise((resolve) => setTimeout(resolve, 100));
          return { all: [] as number[], accumulators: 1 };
        },
        (state, n) => (state.all.push(n), state),
        (a, b) => ({ all: a.all.concat(b.all), accumulators: a.accumulators + b.accumulators }),
      );
      assertSame(all, upTo(size));
      assert(accumulators <= 12, `${accumulators} accumulators on 3 threads`);
    }),
}, {
  id: "PAR-21",
  statement: "A search gives its answer once that is certain, though a later task never ends.",
  origin: "Cloister",
  ...ONE_MACHINE,
  cases: 1,
  property: () =>
    fc.asyncProperty(fc.boolean(), async (lazy) => {
      const [STUCK, RELEASED] = [0, 1], flags = sharedCounters(2), source = [27, 0];
      try {
        const found = await parallel(lazy ? source.values() : source).find((n, flags) => {
          if (n === 0) Atomics.store(flags, 0, 1);
          while (Atomics.load(flags, n === 0 ? 1 : 0) === 0) Atomics.wait(flags, 1, 0, 5);
          return true;
        }, flags);
        assertSame([found, flags[STUCK]], [27, 1]);
      } finally {
        Atomics.store(flags, RELEASED, 1);
      }
      await until(noTaskRuns);
    }),
}]);
