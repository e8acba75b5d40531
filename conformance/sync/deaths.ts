// Workers of the user's own that die with no warning.

import { BrokenCollectionError, type DistDeque, Lifeline } from "../../mod.ts";
import { assert, assertRejects, assertThrows, fc } from "../../spec/deps.ts";
import { type Context, defineContracts } from "../../spec/tools/runner/contract.ts";
import { assertSame, same } from "../../spec/tools/support/exact.ts";
import { assertEmptiesCleanly } from "../memory/heap_use.ts";
import { makeCall, type Shared, type Workload } from "../memory/workloads.ts";
import { DONE, Mortal, STOP } from "./mortal.ts";

const origin = "Cloister";
const BROKEN = "BrokenCollectionError";

async function start(
  { subject, defer }: Pick<Context<Workload>, "subject" | "defer">,
  role: ConstructorParameters<typeof Mortal>[0],
  collection: Shared,
  seed?: number,
): Promise<Mortal> {
  const mortal = new Mortal(role, subject, collection, seed);
  defer(mortal.terminate);
  await mortal.started;
  return mortal;
}

/**
 * Reports the death of `victim`, and gives what came of a thread that was reading meanwhile. Start
 * no thread between a death and its report: waiters give up if that takes long.
 */
function report(victim: Mortal, reader: Mortal): Promise<string> {
  victim.lifeline.reportDeath();
  Atomics.store(reader.progress, STOP, 1);
  return reader.outcome;
}

function assertBroken(workload: Workload, collection: Shared): void {
  for (const attachment of [collection, workload.attach(collection.handle)]) {
    // With 0, every call that may skip its turn takes it.
    for (const call of Object.values(workload.calls)) {
      assertThrows(() => call(attachment, 0), BrokenCollectionError, "died");
    }
  }
}

export const deaths = defineContracts<Workload>(import.meta.url, [{
  id: "LCK-3",
  statement: "A collection whose holder died before its first write goes on, for its waiters too.",
  origin,
  concurrent: true,
  startsThreads: true,
  cases: 1,
  property: (context) =>
    fc.asyncProperty(fc.nat(), async (n) => {
      const collection = context.subject.create();
      context.subject.grow(collection, n);
      const before = collection.toArray();
      const reader = await start(context, "read", collection);
      const victim = await start(context, "dieWithLock", collection);
      assertSame(await victim.outcome, "dying");
      assertSame(await report(victim, reader), "returned", "what came of the reader");
      assertSame(collection.toArray(), before);
      assertEmptiesCleanly(context.subject, collection);
    }),
}, {
  id: "LCK-3",
  statement: "On Node, an owner that is blocked behind its dead worker finds that out by itself.",
  origin,
  when: (_, runtime) => runtime === "node",
  concurrent: true,
  cases: 1,
  property: (context) =>
    fc.asyncProperty(fc.nat(), async (n) => {
      const collection = context.subject.create();
      context.subject.grow(collection, n);
      const victim = await start(context, "dieLater", collection);
      assertSame(await victim.outcome, "holding");
      Atomics.store(victim.progress, STOP, 1);
      Atomics.notify(victim.progress, STOP);
      assertSame(collection.size, 1, "the size");
    }),
}, {
  id: "LCK-3",
  statement: "On Node, the report of a death also covers the workers that ended with that one.",
  origin,
  when: (_, runtime) => runtime === "node",
  concurrent: true,
  cases: 1,
  property: (context) =>
    fc.asyncProperty(fc.nat(), async (n) => {
      const collection = context.subject.create();
      context.subject.grow(collection, n);
      const owner = await start(context, "employHolder", collection);
      assertSame(await owner.outcome, "holding");
      await owner.terminate();
      owner.lifeline.reportDeath();
      assertSame(collection.size, 1, "the size");
    }),
}, {
  id: "LCK-4",
  statement: "A collection whose holder died in mid-write throws for every caller and waiter.",
  origin,
  concurrent: true,
  startsThreads: true,
  cases: 1,
  property: (context) =>
    fc.asyncProperty(fc.constant(context.subject), async (workload) => {
      const collection = workload.create();
      const roles = "take" in collection ? ["takeSync", "take"] as const : [];
      const takers = await Promise.all(roles.map((role) => start(context, role, collection)));
      const ownTake = roles.length > 0 &&
        assertRejects(() => (collection as DistDeque<unknown>).take(), BrokenCollectionError);
      const reader = await start(context, "read", collection);
      const victim = await start(context, "dieInMidWrite", collection);
      assertSame(await victim.outcome, "dying");
      assertSame(await report(victim, reader), BROKEN, "what came of the reader");
      for (const taker of takers) assertSame(await taker.outcome, BROKEN, "what came of a taker");
      await ownTake;
      assertBroken(workload, collection);
    }),
}, {
  id: "LCK-5",
  statement: "After a kill at any moment, a collection is either broken or agrees with a model.",
  origin,
  // Only these end a thread at once, and say when they have.
  when: (_, runtime) => runtime === "node" || runtime === "bun",
  concurrent: true,
  startsThreads: true,
  cases: 60,
  property: (context) =>
    fc.asyncProperty(
      fc.nat(),
      fc.noBias(fc.integer({ min: 1, max: 1500 })),
      async (seed, calls) => {
        const workload = context.subject;
        const [collection, model] = [workload.create(), workload.model()];
        const [reader, victim] = await Promise.all(
          (["read", "work"] as const).map((role) => start(context, role, collection, seed)),
        );
        // It works on, so the kill lands anywhere in some later call.
        while (Atomics.load(victim.progress, DONE) < calls) {
          const tick = new Promise((resolve) => setTimeout(resolve, 1, "working"));
          assertSame(await Promise.race([victim.outcome, tick]), "working");
        }
        await victim.terminate();
        const outcome = await report(victim, reader);
        if (outcome === BROKEN) return assertBroken(workload, collection);
        assertSame(outcome, "returned", "what came of the reader");

        let step = 0;
        while (step < Atomics.load(victim.progress, DONE)) makeCall(workload, model, seed, step++);
        // The call that was cut off has happened wholly, or not at all.
        if (!same(collection.toArray(), model.toArray())) makeCall(workload, model, seed, step);
        assertSame(collection.toArray(), model.toArray(), `the contents after ${step} calls`);
        for (let more = 1; more <= 100; more++) {
          for (const each of [collection, model]) makeCall(workload, each, seed, step + more);
        }
        assertSame(collection.toArray(), model.toArray(), "the contents after more calls");
        assertEmptiesCleanly(workload, collection);
      },
    ),
}, {
  id: "LCK-6",
  statement: "A lifeline serves one worker, and anything but its handle is a TypeError.",
  origin,
  when: ({ name }) => name === "DistDeque",
  cases: 20,
  property: ({ subject }) =>
    fc.property(fc.anything(), (junk) => {
      for (const wrong of [junk, { kind: "Lifeline" }, subject.create().handle]) {
        assertThrows(() => Lifeline.attach(wrong as never), TypeError, "handle of a Lifeline");
      }
      const { handle } = new Lifeline();
      assert(Object.isFrozen(handle));
      assertThrows(() => Lifeline.attach(handle), TypeError, "has made one");
    }),
}]);
