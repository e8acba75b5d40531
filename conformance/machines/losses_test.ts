// The coordinator against agents that are lost at a random message. No Redis is needed for that, so it
// can try every end, and many moments.

import { launch } from "../../lib/locale/cluster.ts";
import { makeLayout } from "../../lib/locale/layout.ts";
import { Pool } from "../../lib/locale/scheduler/pool.ts";
import { packThrown } from "../../lib/locale/transport/parcel.ts";
import type { Scheduler } from "../../lib/locale/transport/protocol.ts";
import { walks } from "../../lib/parallel/compute/operations.ts";
import type { Plan } from "../../lib/parallel/compute/plan.ts";
import { Agent } from "../../lib/parallel/machines/agent.ts";
import { lostError } from "../../lib/parallel/machines/lost.ts";
import { here, locales, type Parallel, parallel, range } from "../../mod.ts";
import { assert, assertEquals, assertRejects, fc } from "../../spec/deps.ts";
import { lacks } from "../install/commands.ts";
import { until } from "../redis/server.ts";

interface Life {
  /** Locale 1 is lost once it has said so many more, after its first chunk. */
  messages: number;
  losses: number;
  /** Loses it now. */
  end?(): void;
}

async function withMortalLocale(
  body: (life: Life) => Promise<void>,
) {
  const layout = makeLayout(3, 2).map((facts, id) => ({ ...facts, elsewhere: id > 0 }));
  const pool = new Pool("test", { layout, hosted: [1, 2] }),
    life: Life = { messages: 0, losses: 0 };
  const elsewhere: Scheduler = {
    submit({ jobs: [{ locale: id, request }] }, coordinator) {
      const locale = locales()[id];
      const plan = structuredClone(request[1] as Plan);
      let employed = false, spared = false, lost = false;
      const later = (step: () => void) => setImmediate(() => lost || step());
      const agent = new Agent(
        { scheduler: pool, locale },
        plan,
        {
          resolve: (outcomes) => later(() => coordinator.resolve(outcomes)),
          reject: (error) => later(() => coordinator.reject(error)),
          hear: (_, message) =>
            later(() => {
              if (id === 1 && employed && !spared && life.messages-- <= 0) return lose();
              // A slow walk shows results before it commits them, and a loss must then fail it.
              spared ||= walks(plan) && message[0] === "uncommitted";
              coordinator.hear(0, message);
            }),
        },
      );
      function lose() {
        lost = true;
        life.losses++;
        agent.cancel();
        coordinator.resolve([["threw", ...packThrown(lostError(locale, "a test"))]]);
      }
      if (id === 1) life.end = lose;
      return {
        cancel: () => later(() => agent.cancel()),
        tell(_, message) {
          employed ||= message[0] === "chunk";
          later(() => agent.tell(0, message));
        },
      };
    },
  };
  try {
    await using _cluster = await launch("test", { layout, hosted: [0], elsewhere });
    await pool.start();
    await body(life);
  } finally {
    await pool.close();
  }
}

/** An inline task that takes long enough for every locale to get work. */
function slowly(n: number): number {
  if (n % 8 === 0) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
  return n;
}

/**
 * An inline task. The other locales wait until locale 1 has an element. Their four workers hold at
 * most eight meanwhile, so it is sure to get one of twelve.
 */
function afterLocale1(n: number, begun: Int32Array): number {
  if (here().id === 1) {
    Atomics.store(begun, 0, 1);
    Atomics.notify(begun, 0);
  } else Atomics.wait(begun, 0, 0);
  return n;
}

/** Twelve numbers from 0, of which locale 1 gets some. */
function dozen(ordered: boolean): Parallel<number> {
  const begun = new Int32Array(new SharedArrayBuffer(4));
  return parallel(range(0, 11), { ordered }).map(afterLocale1, begun);
}

const sorted = (numbers: number[]) => numbers.sort((a, b) => a - b);
const SIZE = 1500, ALL = range(1, SIZE).toArray();

const SOURCES: Record<string, () => Parallel<number>[]> = {
  range: () => [parallel(range(1, SIZE))],
  lazy: () => [parallel(ALL.values())],
  walk: () => [parallel([1]).walk((n, size) => [2 * n, 2 * n + 1].filter((m) => m <= size), SIZE)],
};

/** Each gives all the elements that it saw, in their order. */
const ENDS: Record<string, (numbers: Parallel<number>) => Promise<number[]>> = {
  toArray: (numbers) => numbers.toArray(),
  iterate: (numbers) => Array.fromAsync(numbers),
  fold: (numbers) =>
    numbers.fold((): number[] => [], (all, n) => (all.push(n), all), (a, b) => a.concat(b)),
  tally: async (numbers) =>
    (await numbers.tally()).toArray().flatMap(([n, count]) => Array(count).fill(n)),
  groupBy: async (numbers) => (await numbers.groupBy((n) => n >> 6)).valuesToArray().flat(),
  toSorted: (numbers) => numbers.toSorted({ key: (n) => n >> 6 }),
  top: (numbers) => numbers.top(SIZE, { key: (n) => -(n >> 6) }),
  toSet: async (numbers) => sorted([...await numbers.toSet()]),
};

Deno.test("machines: whenever one is lost, each element counts exactly once", {
  ignore: lacks("read"),
}, () =>
  withMortalLocale(async (life) => {
    for (const [source, start] of Object.entries(SOURCES)) {
      for (const [name, end] of Object.entries(ENDS)) {
        await fc.assert(
          fc.asyncProperty(fc.noBias(fc.nat(12)), async (messages) => {
            life.messages = messages;
            const seen = await end(start()[0].map(slowly));
            assertEquals(source === "walk" ? sorted(seen) : seen, ALL, `${name} over ${source}`);
          }),
          { numRuns: 2, endOnFailure: true },
        );
      }
    }
    assert(life.losses > 0);
  }));

Deno.test("machines: a search still looks at a lost chunk before its match", {
  ignore: lacks("read"),
}, () =>
  withMortalLocale(async (life) => {
    // Only locale 1 is blind to matches, and it is lost before it can say so.
    const matches = (n: number, least: number) => here().id !== 1 && n >= least;
    for (const least of range(1, 8)) {
      life.messages = 0;
      assertEquals(await parallel(range(1, 100)).map((n) => n).find(matches, least), least);
    }
  }));

Deno.test("machines: a search finds a lost chunk's match, though every other chunk is endless", {
  ignore: lacks("read"),
}, () =>
  withMortalLocale(async (life) => {
    life.messages = Infinity;
    // An element has a match only when it runs for the second time.
    const runs = new Int32Array(new SharedArrayBuffer(4 * 100)), workers = 6;
    const found = parallel(range(0, 99), { ordered: false }).flatMap(async function* (n, runs) {
      for (const run = Atomics.add(runs, n, 1) + 1;; yield run) {
        await new Promise((resolve) => setTimeout(resolve, 5));
      }
    }, runs).find((run) => run === 2);
    await until("every worker is busy", () => runs.filter(Boolean).length === workers);
    life.end!();
    assertEquals(await found, 2);
  }));

const BULKY = 2 ** 16, PARTS = 128;

/** An inline task with so many results that they leave in mid-chunk, and then wait for room. */
function* bulky(n: number, parts: number, bytes: number) {
  for (let part = 0; part < parts; part++) yield [n, part, new Uint8Array(bytes)] as const;
}

Deno.test("machines: a stream goes on where it was, though every other worker waits for room", {
  ignore: lacks("read"),
}, () =>
  withMortalLocale(async (life) => {
    for (const ordered of [true, false]) {
      life.messages = Infinity;
      const losses = life.losses, counts: number[] = [];
      // Locale 1 is lost when the reader is in one of its chunks.
      const owners = new Int32Array(new SharedArrayBuffer(4 * 12));
      const parts = dozen(ordered)
        .map((n, owners) => (Atomics.store(owners, n, here().id), n), owners)
        .flatMap(bulky, PARTS, BULKY);
      for await (const [n, part] of parts) {
        assertEquals(part, counts[n] ?? 0);
        assert(!ordered || n >= counts.length - 1);
        counts[n] = part + 1;
        if (part === 0 && Atomics.load(owners, n) === 1 && life.losses === losses) {
          life.messages = 0;
        }
      }
      assertEquals(counts, Array(12).fill(PARTS));
    }
    assert(life.losses > 0);
  }));

Deno.test("machines: a stream fails if a chunk that was read in part gives other results", {
  ignore: lacks("read"),
}, () =>
  withMortalLocale(async (life) => {
    life.messages = Infinity;
    const unordered = dozen(false).flatMap(function* (_, bytes) {
      const { id } = here();
      for (let part = 0; id === 1 || part < 100; part++) yield [id, new Uint8Array(bytes)] as const;
    }, BULKY);
    await assertRejects(
      async () => {
        for await (const [id] of unordered) if (id === 1) life.messages = 0;
      },
      Error,
      "might repeat",
    );
  }));
