// A deque under many threads, and under Cloister's parallel loops.

import { consume, DistDeque, forall, here, locales, reduce } from "../../mod.ts";
import { asCollection, threadCounts } from "../collection/parallel.ts";
import { anyOptions, filled } from "../collection/tools.ts";
import type { DequeLike, DequeSubject } from "../collection/subject.ts";
import { defineContracts, defineTask } from "../tools/runner/contract.ts";
import { assert, fc } from "../deps.ts";
import { nth, numberOf, series, sizes } from "../tools/support/elements.ts";
import { assertSame, assertSameBag } from "../tools/support/exact.ts";
import { assertLinearizable, type DequeCall, dequeModel, Recorder } from "../tools/checker/mod.ts";
import { pushAt } from "./tools.ts";

const origin = "DistributedDeque";

/** In each round, every thread tries to overfill the empty deque. Gives how many of its adds won. */
const overfill = defineTask(
  import.meta.url,
  async function overfill(thread, deque: DequeLike, cap: number, rounds: number) {
    const elt = nth((thread.subject as DequeSubject).eltType, thread.index);
    const wins: number[] = [];
    for (let round = 0; round < rounds; round++) {
      let won = 0;
      for (let i = 0; i <= cap; i++) {
        if (i % 3 === 2) won += await deque.addBulk([elt, elt]);
        else won += +await pushAt(deque, i % 3 === 0 ? "back" : "front", elt);
      }
      wins.push(won);
      thread.meet();
      if (thread.index === 0) await deque.clear();
      thread.meet();
    }
    return wins;
  },
);

/** The calls of each client. Every number that is added is different. */
function scripts({ features }: DequeSubject): fc.Arbitrary<DequeCall[][]> {
  const method = fc.oneof(
    { weight: 12, arbitrary: fc.constantFrom("pushBack", "pushFront", "popBack", "popFront") },
    { weight: 3, arbitrary: fc.constantFrom("peekBack", "peekFront", "getSize", "contains") },
    { weight: 2, arbitrary: fc.constantFrom("addBulk", "removeBulk", "toArray", "clear") },
  );
  const script = fc.array(method, { minLength: 4, maxLength: 16, size: "max" });
  const closing = features.includes("waiting") ? fc.nat(3).map((n) => n === 3) : fc.constant(false);
  return fc.tuple(fc.array(script, { minLength: 2, maxLength: 3 }), closing).map(
    ([clients, closes]) =>
      clients.map((methods, client) => {
        const calls = methods.map((method, i): DequeCall => {
          const n = 100 * client + 2 * i;
          if (method === "pushBack" || method === "pushFront") return [method, n];
          if (method === "addBulk") return [method, [n, n + 1]];
          if (method === "contains") return [method, 2 * (i % 4)];
          if (method === "removeBulk") return [method, 2];
          return method === "toArray" ? [method, "FIFO"] : [method];
        });
        return closes && client === 0 ? calls.toSpliced(-2, 0, ["close"]) : calls;
      }),
  );
}

/** The model speaks of numbers, so elements are translated on the way in and out. */
const perform = defineTask(
  import.meta.url,
  async function perform(thread, deque: DequeLike, clock: SharedArrayBuffer, all: DequeCall[][]) {
    const { eltType } = thread.subject as DequeSubject;
    const recorder = new Recorder<DequeCall>(clock, thread.index);
    const calls = all[thread.index].map((call) => {
      const [method, arg] = call;
      const args = method === "addBulk"
        ? [arg.map((n) => nth(eltType, n))]
        : /^push|contains/.test(method)
        ? [nth(eltType, arg as number)]
        : call.slice(1);
      return { call, run: () => Reflect.apply(Reflect.get(deque, method), deque, args) };
    });
    recorder.lineUp(thread.count);
    for (const { call, run } of calls) {
      if (thread.subject.features.includes("sync")) recorder.record(call, run);
      else await recorder.recordAsync(call, run);
    }
    const translate = (value: unknown) =>
      typeof value === "boolean" || value === undefined ? value : numberOf(eltType, value);
    return recorder.history.map((operation) => {
      const { output } = operation;
      return Array.isArray(output) ? { ...operation, output: output.map(translate) } : operation;
    });
  },
);

/** Associative and not commutative, over elements and arrays of them. */
function join(a: unknown, b: unknown): unknown {
  return [a, b].flat();
}

function reducerOf(subject: DequeSubject): NonNullable<DequeSubject["reduce"]> {
  return subject.reduce ?? reduce as NonNullable<DequeSubject["reduce"]>;
}

export const parallel = defineContracts<DequeSubject>(import.meta.url, [{
  id: "DEQ-3",
  statement: "Threads that race to fill a deque get exactly cap elements in.",
  origin,
  needs: ["bounded", "shared"],
  concurrent: true,
  property: ({ make, parallel }) =>
    fc.asyncProperty(threadCounts, fc.integer({ min: 1, max: 40 }), async (threads, cap) => {
      const rounds = 10;
      const wins = await parallel(threads, overfill, await make({ cap }), cap, rounds);
      for (let round = 0; round < rounds; round++) {
        assertSame(wins.reduce((sum, won) => sum + won[round], 0), cap, "the number accepted");
      }
    }),
}, {
  id: "DEQ-5",
  statement: "Parallel iteration visits each element once, on targetLocales only.",
  origin,
  needs: ["locales", "memory"],
  property: ({ subject, make }) =>
    fc.asyncProperty(sizes(600), fc.subarray([0, 1, 2], { minLength: 1 }), async (n, ids) => {
      const elts = series(subject.eltType, n);
      const targetLocales = ids.map((id) => locales()[id]);
      const deque = await asCollection(filled(make({ targetLocales }), elts));
      const visits = new DistDeque<[number, unknown]>();
      await forall(deque, (elt, visits) => void visits.add([here().id, elt]), visits);
      assertSameBag(visits.toArray().map(([, elt]) => elt), elts);
      for (const [id] of visits) assert(ids.includes(id), `A task ran on locale ${id}`);
      assertSame(deque.size, n, "the size afterwards");
    }),
}, {
  id: "DEQ-6",
  statement: "A parallel reduction equals the serial one.",
  origin,
  needs: ["locales"],
  property: ({ subject, make }) =>
    fc.asyncProperty(sizes(600), async (n) => {
      const elts = series(subject.eltType, n);
      const deque = await filled(make({}), elts);
      assertSameBag(await reducerOf(subject)(deque, join, []) as unknown[], elts);
      if (typeof nth(subject.eltType, 0) !== "number") return;
      const plus = (a: number, b: number) => a + b;
      assertSame(await reducerOf(subject)(deque, plus, 0), (elts as number[]).reduce(plus, 0));
    }),
}, {
  id: "DEQ-7",
  statement: "Concurrent histories are linearizable.",
  origin,
  needs: ["shared"],
  concurrent: true,
  cases: 30,
  property: ({ subject, make, parallel }) =>
    fc.asyncProperty(anyOptions(subject), scripts(subject), (options, all) => {
      // A small cap, so that these few calls reach it.
      const small = options.cap === undefined ? options : { ...options, cap: options.cap % 6 };
      return assertLinearizable(
        dequeModel(small.cap),
        async (clock) =>
          (await parallel(all.length, perform, await make(small), clock, all)).flat(),
      );
    }),
}, {
  id: "DEQ-9",
  statement: "An associative reduction that is not commutative gives the FIFO or LIFO result.",
  origin: "DistributedDeque (known issue 2)",
  needs: ["locales"],
  property: ({ subject, make }) =>
    fc.asyncProperty(sizes(300), sizes(300), async (back, front) => {
      const elts = series(subject.eltType, front + back);
      const deque = await filled(make({}), elts.slice(front));
      for (const elt of elts.slice(0, front).reverse()) await deque.pushFront(elt);
      assertSame(await reducerOf(subject)(deque, join, []), elts, "the reduction");
      const reversed = await deque.toArray("LIFO");
      assertSame(await reducerOf(subject)(reversed, join, []), elts.toReversed(), "the LIFO one");
    }),
}, {
  id: "DEQ-20",
  statement: "consume runs a task for each element, those that tasks add too, on targetLocales.",
  origin: "Cloister",
  needs: ["locales", "memory"],
  property: ({ subject, make }) =>
    fc.asyncProperty(
      sizes(100),
      sizes(100),
      fc.subarray([0, 1, 2], { minLength: 1 }),
      async (seeds, more, ids) => {
        const elts = series(subject.eltType, 1 + seeds + more);
        const targetLocales = ids.map((id) => locales()[id]);
        const work = await filled(make({ targetLocales }), elts.slice(more)) as DistDeque<unknown>;
        const later = await filled(make({}), elts.slice(0, more)) as DistDeque<unknown>;
        const visits = new DistDeque<[number, unknown]>();
        await consume(
          work,
          (elt, work, later, visits) => {
            visits.add([here().id, elt]);
            work.addBulk(later.removeBulk(2));
          },
          work,
          later,
          visits,
        );
        assertSameBag(visits.toArray().map(([, elt]) => elt), elts);
        for (const [id] of visits) assert(ids.includes(id), `A task ran on locale ${id}`);
        assertSame(work.size, 0, "the size afterwards");
      },
    ),
}]);
