// `addDelayed`.

import type { DequeSubject } from "../collection/subject.ts";
import { assertRefuses, NOTHING } from "../collection/tools.ts";
import { assert, fc } from "../deps.ts";
import { defineContracts } from "../tools/runner/contract.ts";
import { series } from "../tools/support/elements.ts";
import { assertSame } from "../tools/support/exact.ts";
import { LONG } from "./model.ts";
import { few, jobsOf, NONE, QUIET } from "./tools.ts";

const origin = "Cloister";

export const delayContracts = defineContracts<DequeSubject>(import.meta.url, [{
  id: "RED-17",
  statement:
    "addDelayed adds at the back no sooner than asked, even if the deque closes meanwhile.",
  origin,
  cases: 20,
  property: ({ subject, make }) =>
    fc.asyncProperty(fc.nat(40), fc.nat(3), async (halves, n) => {
      const elts = series(subject.eltType, n + 1), delay = halves / 2;
      const deque = await jobsOf(make({}), elts.slice(0, n), { closed: false });
      const start = performance.now(), seen: unknown[] = [];
      assertSame(await deque.addDelayed(elts[n], delay), true, "the result of addDelayed");
      await deque.close();
      await deque.work((value, { attempts }) => seen.push([value, attempts]), QUIET);
      assert(performance.now() - start >= delay - 1, "It came too soon");
      assertSame([seen, await deque.counts()], [elts.map((elt) => [elt, 1]), NONE]);
    }),
}, {
  id: "RED-17",
  statement: "A delayed element takes room and cannot be taken, and a shorter delay overtakes it.",
  origin,
  cases: 10,
  property: ({ subject, make }) =>
    fc.asyncProperty(few, async (cap) => {
      const [soon, ...late] = series(subject.eltType, cap + 1);
      const deque = await jobsOf(make({ cap }), [], { closed: false });
      for (const delay of [-1, NaN, Infinity]) {
        await assertRefuses(() => deque.addDelayed(soon, delay), RangeError, "delay");
      }
      for (const delay of [undefined, "5", new Date()]) {
        await assertRefuses(() => deque.addDelayed(soon, delay as never), TypeError, "delay");
      }
      await assertRefuses(() => deque.addDelayed(Symbol(), 1), TypeError, "addDelayed");
      for (const elt of late.slice(1)) await deque.addDelayed(elt, LONG);
      assertSame(await Promise.all([deque.take(), deque.addDelayed(soon, 2)]), [
        [true, soon],
        true,
      ]);
      await deque.addDelayed(late[0], LONG);
      const refused = [await deque.addDelayed(soon, 1), await deque.pushBack(soon)];
      assertSame([refused, await deque.popFront()], [[false, false], NOTHING]);
      assertSame(await deque.counts(), { ...NONE, delayed: cap });
      await deque.clear();
      await deque.close();
      assertSame([await deque.addDelayed(soon, 1), await deque.counts()], [false, NONE]);
    }),
}, {
  id: "RED-17",
  statement: "Delayed elements arrive in the order in which they are due, however many at once.",
  origin,
  when: (subject) => subject.eltType === "value",
  cases: 1,
  property: ({ subject, make }) =>
    fc.asyncProperty(fc.integer({ min: 1100, max: 1300 }), async (n) => {
      const elts = series(subject.eltType, n), delay = 300;
      const deque = await jobsOf(make({}), [], { closed: false });
      await Promise.all(elts.map((elt) => deque.addDelayed(elt, delay)));
      // A wait on another deque lets the server's clock pass without a call on this one.
      await (await jobsOf(make({}), [], { closed: false })).take({ timeout: delay + 5 });
      assertSame(await deque.toArray(), elts);
    }),
}]);
