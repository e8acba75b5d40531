// A deque adds and removes at both ends, so it is a queue, a stack and a list.

import {
  anyOptions,
  assertRefuses,
  capacityOf,
  contents,
  filled,
  NOTHING,
  unbounded,
} from "../collection/tools.ts";
import type { DequeLike, DequeSubject } from "../collection/subject.ts";
import { defineContracts } from "../tools/runner/contract.ts";
import { fc } from "../deps.ts";
import { nth, series, sizes } from "../tools/support/elements.ts";
import { assertSame, assertSameBag } from "../tools/support/exact.ts";
import { assertActsAsDeque, dequeCommands } from "./commands.ts";
import { assertInOrder, eitherEnd, popAt, pushAt } from "./tools.ts";

const origin = "DistributedDeque";

const ADDERS = ["add", "enqueue", "push", "pushBack", "pushFront"] as const;
const REMOVERS = ["remove", "dequeue", "pop", "popBack", "popFront"] as const;
const READERS = ["peekFront", "peekBack", "getSize", "isEmpty", "toArray"] as const;

async function assertIterates(deque: DequeLike, fifo: readonly unknown[]): Promise<void> {
  assertSame(await Array.fromAsync(deque.these("FIFO")), fifo, "these(FIFO)");
  assertSame(await Array.fromAsync(deque.these("LIFO")), fifo.toReversed(), "these(LIFO)");
}

export const ends = defineContracts<DequeSubject>(import.meta.url, [{
  id: "DEQ-1",
  statement: "Any sequence of pushes and pops at both ends agrees with a sequential model.",
  origin,
  property: ({ subject, make }) =>
    fc.asyncProperty(
      anyOptions(subject),
      dequeCommands(subject.eltType),
      async (options, steps) => {
        await assertActsAsDeque(await make(options), capacityOf(options), steps);
      },
    ),
}, {
  id: "DEQ-2",
  statement: "add, enqueue and push are pushBack; remove and dequeue are popFront; pop is popBack.",
  origin,
  cases: 20,
  property: ({ subject, make }) =>
    fc.asyncProperty(contents(subject, 20), async (elts) => {
      const deque = await filled(make({}), elts);
      const model = [...elts];
      for (const [i, adder] of (["add", "enqueue", "push"] as const).entries()) {
        model.push(nth(subject.eltType, 100 + i));
        assertSame(await deque[adder](model.at(-1)), true, `the result of ${adder}`);
        await assertInOrder(deque, model);
      }
      assertSame(await deque.pop(), [true, model.pop()], "pop()");
      assertSame(await deque.remove(), [true, model.shift()], "remove()");
      assertSame(await deque.dequeue(), [true, model.shift()], "dequeue()");
      await assertInOrder(deque, model);
    }),
}, {
  id: "DEQ-3",
  statement: "A deque holds exactly cap elements; -1 is unbounded, and 0 refuses everything.",
  origin,
  needs: ["bounded"],
  property: ({ subject, make }) =>
    fc.asyncProperty(fc.oneof(fc.constantFrom(0, -1), sizes(300)), eitherEnd, async (cap, end) => {
      const elts = series(subject.eltType, cap === -1 ? 300 : cap);
      const deque = await filled(make({ cap }), elts);
      const extra = nth(subject.eltType, 999);
      for (const adder of ADDERS) assertSame(await deque[adder](extra), cap === -1, `${adder}()`);
      if (cap === -1) return;
      await assertInOrder(deque, elts);
      await popAt(deque, end);
      assertSame(await pushAt(deque, end, extra), cap > 0, "a push after a pop");
      assertSame(await pushAt(deque, end, extra), false, "a second push after one pop");
    }),
}, {
  id: "DEQ-4",
  statement: "FIFO iterates front to back, LIFO back to front, and NONE in some order.",
  origin,
  property: ({ subject, make }) =>
    fc.asyncProperty(unbounded(subject), contents(subject), async (options, elts) => {
      const deque = await filled(make(options), elts);
      await assertIterates(deque, elts);
      assertSame(await deque.toArray("LIFO"), elts.toReversed(), "toArray(LIFO)");
      assertSameBag(await Array.fromAsync(deque.these("NONE")), elts);
      assertSameBag(await deque.toArray(), elts);
      (await deque.toArray("FIFO")).length = 0;
      await assertInOrder(deque, elts);
    }),
}, {
  id: "DEQ-8",
  statement: "Any method can be called while iterating, and the loop sees a snapshot.",
  origin: "DistributedDeque (known issue 1)",
  needs: ["snapshot"],
  property: ({ subject, make }) =>
    fc.asyncProperty(
      sizes(40),
      fc.constantFrom("FIFO", "LIFO", "NONE"),
      fc.array(fc.constantFrom(...ADDERS, ...REMOVERS, ...READERS, "clear"), { minLength: 1 }),
      async (n, order, methods) => {
        const elts = series(subject.eltType, n);
        const deque = await filled(make({}), elts);
        const seen: unknown[] = [];
        for await (const elt of deque.these(order)) {
          if (seen.push(elt) > n) break;
          const method = methods[seen.length % methods.length];
          const args = ADDERS.some((adder) => adder === method) ? [elt] : [];
          await Reflect.apply(deque[method], deque, args);
        }
        if (order === "NONE") assertSameBag(seen, elts);
        else assertSame(seen, order === "FIFO" ? elts : elts.toReversed(), "what the loop saw");
      },
    ),
}, {
  id: "DEQ-11",
  statement:
    "Ordered iteration is right after any mix of pushes, as positions go negative or wrap.",
  origin: "DistributedDeque (known issue 4)",
  cases: 30,
  property: ({ subject, make }) =>
    fc.asyncProperty(
      unbounded(subject),
      fc.array(eitherEnd, { maxLength: 40, size: "max" }),
      eitherEnd,
      sizes(260),
      async (options, pushes, towards, turns) => {
        const deque = await make(options);
        const model: unknown[] = [];
        for (const [i, end] of pushes.entries()) {
          await pushAt(deque, end, nth(subject.eltType, i));
          model[end === "back" ? "push" : "unshift"](nth(subject.eltType, i));
        }
        await assertIterates(deque, model);
        // Each turn moves both ends one place, so the elements travel past any first position.
        for (let turn = 0; turn < turns && model.length > 0; turn++) {
          const [, elt] = await popAt(deque, towards === "back" ? "front" : "back");
          await pushAt(deque, towards, elt);
          if (towards === "back") model.push(model.shift());
          else model.unshift(model.pop());
        }
        await assertIterates(deque, model);
      },
    ),
}, {
  id: "DEQ-14",
  statement: "Every way to remove or peek gives the false result when the deque is empty.",
  origin,
  cases: 10,
  property: ({ subject, make }) =>
    fc.asyncProperty(sizes(70), async (n) => {
      const deque = await filled(make({}), series(subject.eltType, n));
      await deque.removeBulk(n);
      for (const method of [...REMOVERS, "peekFront", "peekBack"] as const) {
        assertSame(await deque[method](), NOTHING, `${method}()`);
      }
      await assertInOrder(deque, []);
    }),
}, {
  id: "DEQ-15",
  statement: "A bad cap or order is refused, with an error that names it.",
  origin: "Cloister",
  needs: ["validates", "bounded"],
  cases: 15,
  property: ({ make }) =>
    fc.asyncProperty(
      fc.constantFrom(-2, 1.5, NaN),
      fc.constantFrom<unknown>("fifo", "3", null, true),
      async (badNumber, badType) => {
        await assertRefuses(() => make({ cap: badNumber }), RangeError, "cap");
        await assertRefuses(() => make({ cap: badType as never }), TypeError, "cap");
        const deque = await make({});
        const order = badType as never;
        await assertRefuses(() => deque.toArray(order), TypeError, "order");
        await assertRefuses(() => Array.fromAsync(deque.these(order)), TypeError, "order");
      },
    ),
}]);
