// Which schedules are searched, held to a model that tries every order.

import { assert, assertEquals, fc } from "../deps.ts";
import { EXPLORES } from "../tools/programs/session.ts";
import { defineContracts } from "../tools/runner/contract.ts";
import { assertVerdict, examples, outcomesOf, run, type Words, words } from "./tools.ts";

/** The address is offset by the last value read, so what a thread touches depends on the order. */
type Instruction = readonly [address: number, written: number | null];

interface Machine {
  memory: Words;
  programs: Instruction[][];
}

const CELLS = 4;

const instruction = fc.tuple(fc.nat(CELLS - 1), fc.constantFrom(null, null, 1, 2, 3));
const program = (maxLength: number) => fc.array(instruction, { minLength: 1, maxLength });
const programs = fc.oneof(
  fc.tuple(program(5), program(5)),
  fc.tuple(program(3), program(2), program(2)),
);

/** Each outcome, with the fewest preemptions that give it. */
function enumerate(programs: Instruction[][]): Map<string, number> {
  const fewest = new Map<string, number>();
  function visit(memory: number[], done: number[], reads: number[][], last: number, cost: number) {
    const live = [...programs.keys()].filter((thread) => done[thread] < programs[thread].length);
    if (live.length === 0) {
      const outcome = JSON.stringify([memory, reads]);
      fewest.set(outcome, Math.min(cost, fewest.get(outcome) ?? Infinity));
    }
    for (const thread of live) {
      const [address, written] = programs[thread][done[thread]];
      const cell = (address + (reads[thread].at(-1) ?? 0)) % CELLS;
      visit(
        written === null ? memory : memory.with(cell, written),
        done.with(thread, done[thread] + 1),
        written === null ? reads.with(thread, [...reads[thread], memory[cell]]) : reads,
        thread,
        cost + Number(thread !== last && live.includes(last)),
      );
    }
  }
  visit(Array(CELLS).fill(0), programs.map(() => 0), programs.map(() => []), -1, 0);
  return fewest;
}

function execute({ memory, programs }: Machine, thread: number): number[] {
  const reads: number[] = [];
  for (const [address, written] of programs[thread]) {
    const cell = (address + (reads.at(-1) ?? 0)) % memory.length;
    if (written === null) reads.push(memory[cell]);
    else memory[cell] = written;
  }
  return reads;
}

function machineOf(programs: Instruction[][]) {
  return {
    setup: (programs: Instruction[][]): Machine => (
      { memory: new Int32Array(new SharedArrayBuffer(16)), programs }
    ),
    threads: programs.map((_, i) => `(machine) => (${execute})(machine, ${i})`),
  };
}

export const searching = defineContracts(import.meta.url, [
  {
    ...EXPLORES,
    id: "EXP-1",
    statement:
      "It meets every outcome within the preemptions that it claims, and no impossible one.",
    cases: 25,
    property: () =>
      fc.asyncProperty(
        fc.noBias(programs),
        fc.constantFrom(400, 60, 12),
        async (all, schedules) => {
          const result = await outcomesOf({
            ...machineOf(all),
            check: ({ memory }, reads) => JSON.stringify([[...memory], reads]),
          }, { argument: all, schedules });
          const fewest = enumerate(all);
          const owed = [...fewest].filter(([, cost]) => cost <= result.preemptions).map(([key]) =>
            key
          );
          assertEquals(owed.filter((each) => !result.outcomes.includes(each)), [], "Missed");
          assertEquals(result.outcomes.filter((each) => !fewest.has(each)), [], "Impossible");
          assertEquals(result.exhausted, result.preemptions >= 2);
          assert(
            result.schedules === schedules || result.preemptions === Infinity,
            "It gave up early",
          );
          assert(result.exhausted || schedules < 400, "It could have searched them all");
        },
      ),
  },
  {
    ...EXPLORES,
    id: "EXP-2",
    statement: "A failure is reported with the fewest preemptions that give it.",
    cases: 3,
    property: () =>
      fc.asyncProperty(fc.noBias(programs), async (all) => {
        const [rarest, cost] = [...enumerate(all)].reduce((a, b) => b[1] > a[1] ? b : a);
        const { trace } = await assertVerdict("failed", {
          ...machineOf(all),
          check: `({ memory }, reads) => {
          if (JSON.stringify([[...memory], reads]) === '${rarest}') throw new Error("Found");
        }`,
        }, { argument: all, schedules: 2000 });
        assert(trace!.includes(`with ${cost} preemption`), `${cost} would do:\n${trace}`);
      }),
  },
  examples(
    "EXP-3",
    "A scenario too large to exhaust is searched at random, by its seed, and shrunk.",
    async () => {
      // It fails only if each thread is stopped in a narrow window of its own.
      const threads = [0, 1, 2].map((thread) =>
        `(n) => {
          for (let i = 0; i < 40; i++) {
            Atomics.add(n, 0, 1);
            if (i !== ${10 * thread + 5}) continue;
            if (Atomics.add(n, 1, 1) === 2) throw new Error("All three are inside");
            n[2] = n[3];
            Atomics.sub(n, 1, 1);
          }
        }`
      );
      const parts = { setup: words, threads };
      const brief = await run(parts, { schedules: 5 });
      assertEquals(brief, { verdict: "ok", schedules: 5, exhausted: false, preemptions: -1 });
      const found = await assertVerdict("failed", parts, { schedules: 1000, seed: 7 });
      assert(found.trace!.endsWith("with 2 preemptions"), found.trace);
      assertEquals((await run(parts, { schedules: 1000, seed: 7 })).trace, found.trace);
    },
  ),
  examples("EXP-17", "Long work that waits for no other thread hides no schedule.", async () => {
    const writes = (n: Words) => {
      for (let i = 0; i < 5000; i++) n[1]++;
      n[0]++;
    };
    const check = (n: Words) => n[0] === 2;
    await assertVerdict("failed", { setup: words, threads: [writes, (n) => n[0]++], check });

    const reads = (n: Words) => {
      let sum = 1;
      for (let i = 0; i < 5000; i++) sum += n[1];
      n[0] = sum;
    };
    // It can run only once the work has begun.
    const late = (n: Words) => {
      while (n[3] === 0) Atomics.wait(n, 3, 0);
      if (n[0] === 1) throw new Error("The work was done first");
    };
    const wakes = `(n) => { n[3] = 1; Atomics.notify(n, 3); (${reads})(n); }`;
    await assertVerdict("failed", { setup: words, threads: [late, wakes] });
  }),
]);
