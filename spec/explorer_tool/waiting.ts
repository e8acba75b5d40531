// Waits, spins and time.

import { assert, assertEquals, assertStringIncludes } from "../deps.ts";
import { defineContracts } from "../tools/runner/contract.ts";
import { assertVerdict, examples, outcomesOf, type Words, words } from "./tools.ts";

const setup = words;
const results = (_: unknown, all: unknown[]) => JSON.stringify(all);

const signal = (n: Words) => {
  Atomics.store(n, 0, 1);
  Atomics.notify(n, 0);
};

const spinLocked = (n: Words) => {
  while (Atomics.compareExchange(n, 0, 0, 1) !== 0);
  n[1]++;
  Atomics.store(n, 0, 0);
};

export const waiting = defineContracts(import.meta.url, [
  examples(
    "EXP-8",
    "A wait ends as the standard says, and one that cannot is a deadlock.",
    async () => {
      const waiters = [
        (n: Words) => Atomics.wait(n, 0, 0),
        (n: Words) => Atomics.waitAsync(n, 0, 0).value,
        (n: Words) => Atomics.wait(new BigInt64Array(n.buffer), 0, 0n),
      ];
      for (const waiter of waiters) {
        const { outcomes } = await outcomesOf({ setup, threads: [waiter, signal], check: results });
        assertEquals(outcomes, ['["not-equal",null]', '["ok",null]']);
      }

      const inTurn =
        "(n) => { Atomics.wait(n, 1, 0, 10 * TURN); Atomics.wait(n, 0, 0); return ++n[2]; }";
      const oneByOne = (n: Words) =>
        [100, 100, 100].map((ms) => (Atomics.wait(n, 1, 0, ms), Atomics.notify(n, 0, 1)));
      const threads = [inTurn.replace("TURN", "2"), inTurn.replace("TURN", "1"), oneByOne];
      const queue = await outcomesOf({ setup, threads, check: results });
      assertEquals(queue.outcomes, ["[2,1,[1,1,0]]"]);

      const careless = async (n: Words) => n[0] === 0 && await Atomics.waitAsync(n, 1, 0).value;
      const ring = (n: Words) => (n[0] = 1, Atomics.notify(n, 1));
      const { error } = await assertVerdict("deadlock", { setup, threads: [careless, ring] });
      assertStringIncludes(String(error), "nothing can wake");
    },
  ),

  examples("EXP-9", "Time-outs pass last, early or never, as asked.", async () => {
    const patient = (n: Words) => Atomics.wait(n, 0, 0, 60_000);
    const parts = { setup, threads: [patient, signal], check: (_: Words, [r]: unknown[]) => r };
    assertEquals((await outcomesOf(parts)).outcomes, ["not-equal", "ok"]);
    const early = await outcomesOf(parts, { timeouts: "early" });
    assertEquals(early.outcomes, ["not-equal", "ok", "timed-out"]);

    const periodic = (n: Words) => {
      while (Atomics.load(n, 0) === 0) Atomics.wait(n, 0, 0, 100);
    };
    const silent = (n: Words) => Atomics.store(n, 0, 1);
    await assertVerdict("ok", { setup, threads: [periodic, silent] });
    await assertVerdict("ok", { setup, threads: [periodic, signal] }, { timeouts: "never" });
    const { schedule } = await assertVerdict("deadlock", { setup, threads: [periodic, silent] }, {
      timeouts: "never",
    });
    assertEquals(schedule, "s1never");
  }),

  examples("EXP-10", "Spinning threads get fair turns.", async () => {
    const check = (n: Words) => n[1];
    const locks = await outcomesOf({ setup, threads: [spinLocked, spinLocked], check });
    assertEquals([locks.outcomes, locks.exhausted], [["2"], true]);

    const late = (n: Words) => (Atomics.wait(n, 3, 0, 3_600_000), n[2] = 1);
    const spinners = [
      (n: Words) => {
        while (n[2] === 0) Atomics.pause();
      },
      (n: Words) => {
        while (n[2] === 0) n[1]++;
      },
      async (n: Words) => {
        while (n[2] === 0) await null;
      },
      () => {
        for (const end = performance.now() + 5000; performance.now() < end;);
      },
    ];
    for (const spinner of spinners) {
      await assertVerdict("ok", { setup, threads: [spinner, late] }, { schedules: 4 });
    }

    // This one holds the lock nearly all the time.
    const hog = (n: Words) => {
      for (let done = 0; done === 0; Atomics.store(n, 0, 0)) {
        while (Atomics.compareExchange(n, 0, 0, 1) !== 0);
        for (let i = 0; i < 13; i++) done = n[1];
      }
    };
    await assertVerdict("ok", { setup, threads: [hog, spinLocked] }, { schedules: 10 });
  }),

  examples("EXP-11", "A loop that can never end is a hang.", async () => {
    const flash = (n: Words) => (n[0] = 1, n[0] = 2);
    const loops = [
      (n: Words) => {
        while (n[0] !== 1);
      },
      (n: Words) => {
        for (let i = 0; n[i] !== 1; i++);
      },
      async (n: Words) => {
        while (n[0] !== 1) await new Promise((resolve) => setTimeout(resolve, 100));
      },
      (n: Words) => {
        while (true) {
          try {
            if (n[0] === 1) return;
          } catch { /* This must not keep the explorer from ending the run. */ }
        }
      },
    ];
    for (const loop of loops) {
      await assertVerdict("hang", { setup, threads: [loop, flash] }, { steps: 20_000 });
    }
  }),

  examples(
    "EXP-12",
    "Clocks and timers are virtual, and random numbers follow the seed.",
    async () => {
      const timed = async () => {
        const [start, date, events] = [performance.now(), Date.now(), [] as unknown[]];
        const note = (what: string) => events.push(what, performance.now() - start);
        const interval = setInterval(note, 40_000, "interval");
        clearTimeout(setTimeout(note, 10, "cleared"));
        AbortSignal.timeout(50_000).onabort = () => note("abort");
        await new Promise((resolve) => setTimeout(resolve, 90_000));
        clearInterval(interval);
        return [...events, new Date().getTime() - date].join(" ");
      };
      const { outcomes } = await outcomesOf({
        setup,
        threads: [timed],
        check: (_, [text]) => text,
      });
      assertEquals(outcomes, ["interval 40000 abort 50000 interval 80000 90000"]);

      const afterReturn = (n: Words) => void setTimeout(() => n[0]++);
      const threads = [afterReturn, (n: Words) => n[0]++];
      assertEquals((await outcomesOf({ setup, threads, check: (n) => n[0] })).outcomes, ["1", "2"]);

      const draw = (n: Words) => (n[0]++, `${Math.random()}${crypto.randomUUID()}`);
      const draws = async (seed: number) =>
        (await outcomesOf({ setup, threads: [draw, draw], check: results }, { seed })).outcomes;
      const [first, again, other] = [await draws(1), await draws(1), await draws(2)];
      assertEquals([first.length, again], [1, first]);
      assert(other[0] !== first[0] && new Set(JSON.parse(first[0])).size === 2);
    },
  ),
]);
