// A task that dies takes nothing with it.

import { here, locales, on, range, startLocales } from "../../mod.ts";
import { defineContracts } from "../../spec/tools/runner/contract.ts";
import { assertRejects, fc } from "../../spec/deps.ts";
import { assertSame } from "../../spec/tools/support/exact.ts";
import { sharedCounters } from "../../spec/locale/cluster.ts";
import type { FaultSubject } from "./subjects.ts";
import {
  addThenFail,
  EXITS,
  failHoldingLock,
  type Fault,
  FAULTS,
  keepAdding,
  lingerWithLock,
  task,
  workOnFullStack,
} from "./tasks.ts";

export const faults: Fault[] = ["throw", "overflow", "rejection", "microtask", ...EXITS];
const BYSTANDER_FROM = 1_000_000;

/** Runs one dying task for each of `strikes`, while another thread works on the same collection. */
export async function surviveFaults(subject: FaultSubject, strikes: [Fault, number][]) {
  const collection = subject.create();
  subject.addAll(collection, [0, 1]);
  const stop = sharedCounters();
  const bystander = on(
    locales()[1],
    task(keepAdding),
    subject.name,
    collection,
    BYSTANDER_FROM,
    stop,
  );
  const places = [undefined, ...Object.keys(subject.callbacks)];
  try {
    for (const [index, [fault, place]] of strikes.entries()) {
      const callback = places[place % places.length];
      const die = () =>
        on(here(), task(addThenFail), subject.name, collection, 2 + index, fault, callback);
      await assertRejects(die, Error, FAULTS[fault].message);
    }
  } finally {
    Atomics.store(stop, 0, 1);
  }
  const added = range(BYSTANDER_FROM, BYSTANDER_FROM + await bystander - 1);
  // A task looks first, so that a lock left held is a hang that can be reported.
  assertSame(await on(here(), (collection) => collection.size, collection), collection.size);
  assertSame(subject.numbers(collection), [...range(0, strikes.length + 1), ...added]);
}

async function until(condition: () => boolean): Promise<void> {
  while (!condition()) await new Promise((resolve) => setTimeout(resolve));
}

export const deathContracts = defineContracts<FaultSubject>(import.meta.url, [{
  id: "FLT-1",
  statement: "However a task dies, its caller gets an error and every completed operation is kept.",
  origin: "Cloister",
  needs: ["locales"],
  startsThreads: true,
  cases: 2,
  property: ({ subject }) =>
    fc.asyncProperty(
      fc.tuple(...faults.map((fault) => fc.tuple(fc.constant(fault), fc.nat()))),
      (strikes) => surviveFaults(subject, strikes),
    ),
}, {
  id: "FLT-1",
  statement: "A caller that was busy while its task's thread died still learns the cause.",
  origin: "Cloister",
  needs: ["locales"],
  startsThreads: true,
  cases: 1,
  property: ({ subject }) =>
    fc.asyncProperty(fc.nat(), async (n) => {
      for (const fault of ["rejection", EXITS[0]] as const) {
        const collection = subject.create();
        await on(here(), () => {}); // The thread is running.
        const dying = on(here(), task(addThenFail), subject.name, collection, n, fault);
        // Either order is right; this makes it likely that the end is seen before the last message.
        for (const end = performance.now() + 100; performance.now() < end;);
        await assertRejects(() => dying, Error, FAULTS[fault].message);
      }
    }),
}, {
  id: "FLT-2",
  statement: "A task that dies holding a lock frees it, even for the thread that started the task.",
  origin: "Cloister",
  needs: ["locales", "callbacks"],
  cases: 1,
  property: ({ subject }) =>
    fc.asyncProperty(fc.constantFrom(...EXITS), async (fault) => {
      for (const callback of Object.keys(subject.callbacks)) {
        const [collection, locked] = [subject.create(), sharedCounters()];
        subject.addAll(collection, [0, 1]);
        await on(here(), () => {}); // A browser starts no thread while this one blocks.
        const dying = on(
          here(),
          task(failHoldingLock),
          subject.name,
          collection,
          callback,
          fault,
          locked,
        );
        Atomics.wait(locked, 0, 0);
        subject.add(collection, 2);
        await assertRejects(() => dying, Error, FAULTS[fault].message);
        assertSame(subject.numbers(collection), [0, 1, 2]);
      }
    }),
}, {
  id: "FLT-2",
  statement:
    "close() gives up on a thread that holds a lock, but does not end it before it lets go.",
  origin: "Cloister",
  needs: ["callbacks"],
  concurrent: true,
  startsThreads: true,
  cases: 1,
  property: ({ subject }) =>
    fc.asyncProperty(fc.constantFrom(...Object.keys(subject.callbacks)), async (callback) => {
      const [collection, gate] = [subject.create(), sharedCounters()];
      subject.addAll(collection, [0, 1]);
      await using cluster = await startLocales({ maxTaskPar: 1 });
      const call = on(here(), task(lingerWithLock), subject.name, collection, callback, gate);
      await until(() => Atomics.load(gate, 0) === 1);
      await cluster.close();
      await assertRejects(() => call, Error, "closed");
      Atomics.store(gate, 0, 2);
      Atomics.notify(gate, 0);
      await until(() => Atomics.load(gate, 0) === 3);
      subject.add(collection, 2);
      assertSame(subject.numbers(collection).at(-1), 2);
    }),
}, {
  id: "FLT-3",
  statement: "A stack that overflows inside an operation leaves it undone, and the lock free.",
  origin: "Cloister",
  // Firefox gives no way to reserve stack, as docs/reference/guarantees.md says.
  when: (_subject, _runtime, { isFirefox }) => !isFirefox,
  needs: ["locales"],
  cases: 1,
  property: ({ subject }) =>
    fc.asyncProperty(fc.integer({ min: 300, max: 600 }), fc.nat(50), async (size, kept) => {
      await Promise.all((["float64", "string", "value"] as const).map(async (eltType, id) => {
        const collection = subject.create({ eltType });
        // Long numerals order as numbers do, and make the collection allocate.
        const numbers = range(1, size).toArray()
          .map((n) => eltType === "float64" ? n : `${n}`.padStart(n % 90, "0")) as number[];
        const work = task(workOnFullStack);
        await on(locales()[id], work, subject.name, collection, numbers, size - kept);
        assertSame(collection.size, kept, "the size");
        assertSame(subject.numbers(collection), numbers.slice(0, kept));
      }));
    }),
}]);
