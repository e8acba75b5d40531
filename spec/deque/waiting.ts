// take waits for an element and put for room, until a time-out, an abort or close.

import { assertRefuses, contents, filled, NOTHING } from "../collection/tools.ts";
import type { DequeSubject } from "../collection/subject.ts";
import { defineContracts } from "../tools/runner/contract.ts";
import { assert, assertStrictEquals, fc } from "../deps.ts";
import { misfits, nth, series } from "../tools/support/elements.ts";
import { assertSame, assertSameBag } from "../tools/support/exact.ts";
import { assertInOrder, asWaiting, eitherEnd, type WaitOptions } from "./tools.ts";

const origin = "Cloister";
const few = fc.integer({ min: 1, max: 4 });
const briefly = fc.nat(2);

/** The reason that `promise` rejects with, or else what it gives. */
function outcome(promise: Promise<unknown>): Promise<unknown> {
  return promise.catch((reason) => reason);
}

export const waiting = defineContracts<DequeSubject>(import.meta.url, [{
  id: "DEQ-13",
  statement: "Each waiting take gets one of the elements that arrive.",
  origin,
  needs: ["waiting"],
  cases: 20,
  property: ({ subject, make }) =>
    fc.asyncProperty(few, fc.boolean(), async (takers, inBulk) => {
      const deque = await asWaiting(make({}));
      const elts = series(subject.eltType, takers);
      const takes = elts.map(() => deque.take());
      if (inBulk) await deque.addBulk(elts);
      else for (const elt of elts) await deque.pushFront(elt);
      assertSameBag(await Promise.all(takes), elts.map((elt) => [true, elt]));
      await assertInOrder(deque, []);
    }),
}, {
  id: "DEQ-13",
  statement: "Each waiting put goes in once there is room, however the room was made.",
  origin,
  needs: ["waiting", "bounded"],
  cases: 20,
  property: ({ subject, make }) =>
    fc.asyncProperty(few, fc.constantFrom("popBack", "removeBulk", "clear"), async (cap, how) => {
      const deque = await asWaiting(filled(make({ cap }), series(subject.eltType, cap)));
      const elt = nth(subject.eltType, cap);
      const puts = Array.from({ length: how === "popBack" ? 1 : cap }, () => deque.put(elt));
      assertSame(await deque.contains(elt), false, "contains(an element that has no room)");
      await (how === "removeBulk" ? deque.removeBulk(cap) : deque[how]());
      assertSame(await Promise.all(puts), puts.map(() => true), "the results of put");
      const left = series(subject.eltType, cap - puts.length);
      await assertInOrder(deque, [...left, ...puts.map(() => elt)]);
    }),
}, {
  id: "DEQ-13",
  statement: "A take that times out gives the false result, and consumes nothing later.",
  origin,
  needs: ["waiting"],
  cases: 10,
  property: ({ subject, make }) =>
    fc.asyncProperty(briefly, eitherEnd, async (timeout, end) => {
      const deque = await asWaiting(make({}));
      assertSame(await deque.take({ timeout, end }), NOTHING, "the result of take");
      if (subject.features.includes("sync")) {
        assertSame(deque.takeSync({ timeout, end }), NOTHING, "the result of takeSync");
      }
      const elts = series(subject.eltType, 2);
      await filled(deque, elts);
      assertSame(await deque.take({ timeout: 0 }), [true, elts[0]], "the next take");
      await assertInOrder(deque, elts.slice(1));
    }),
}, {
  id: "DEQ-13",
  statement: "An aborted take rejects with the signal's reason, and consumes nothing.",
  origin,
  needs: ["waiting"],
  cases: 20,
  property: ({ subject, make }) =>
    fc.asyncProperty(fc.constantFrom("before", "during", "racing a push"), async (when) => {
      const deque = await asWaiting(make({}));
      const elt = nth(subject.eltType, 1);
      const controller = new AbortController();
      const reason = new EvalError("No longer wanted");
      if (when === "before") {
        controller.abort(reason);
        await deque.pushBack(elt);
      }
      const take = outcome(deque.take({ signal: controller.signal }));
      const racing = when === "racing a push" ? deque.pushBack(elt) : undefined;
      controller.abort(reason);
      const [result] = await Promise.all([take, racing]);
      if (when === "during") await deque.pushBack(elt);
      // Only the race may go either way, and then the element is in just one place.
      const won = when === "racing a push" && result !== reason;
      if (won) assertSame(result, [true, elt], "the result of take");
      else assertStrictEquals(result, reason);
      await assertInOrder(deque, won ? [] : [elt]);
    }),
}, {
  id: "DEQ-13",
  statement: "A put that times out gives false, an aborted one rejects, and neither adds later.",
  origin,
  needs: ["waiting", "bounded"],
  cases: 10,
  property: ({ subject, make }) =>
    fc.asyncProperty(fc.nat(3), briefly, async (cap, timeout) => {
      const elts = series(subject.eltType, cap);
      const deque = await asWaiting(filled(make({ cap }), elts));
      const elt = nth(subject.eltType, cap);
      assertSame(await deque.put(elt, { timeout }), false, "the result of put");
      if (subject.features.includes("sync")) {
        assertSame(deque.putSync(elt, { timeout }), false, "the result of putSync");
      }
      const controller = new AbortController();
      const put = outcome(deque.put(elt, { signal: controller.signal }));
      controller.abort();
      assertStrictEquals(await put, controller.signal.reason);
      assertSame(await deque.removeBulk(cap), elts, "the elements");
      assertSame(await deque.take({ timeout }), NOTHING, "a take once there is room");
    }),
}, {
  id: "DEQ-13",
  statement: "close wakes every waiting take and put, with the false result.",
  origin,
  needs: ["waiting", "bounded"],
  cases: 10,
  property: ({ subject, make }) =>
    fc.asyncProperty(few, few, async (takers, putters) => {
      const deque = await asWaiting(make({ cap: 0 }));
      const takes = Array.from({ length: takers }, () => deque.take());
      const puts = series(subject.eltType, putters).map((elt) => deque.put(elt));
      await deque.close();
      assertSame(await Promise.all(takes), takes.map(() => NOTHING), "the results of take");
      assertSame(await Promise.all(puts), puts.map(() => false), "the results of put");
    }),
}, {
  id: "DEQ-16",
  statement: "put adds at the back and take removes from the front, unless given another end.",
  origin,
  needs: ["waiting"],
  cases: 20,
  property: ({ subject, make }) => {
    const blocking = subject.features.includes("sync") ? fc.boolean() : fc.constant(false);
    const call = fc.record({ end: fc.option(eitherEnd, { nil: undefined }), sync: blocking });
    return fc.asyncProperty(fc.array(fc.tuple(call, call)), async (calls) => {
      const deque = await asWaiting(make({}));
      const model: unknown[] = [];
      for (const [i, [{ end, sync }]] of calls.entries()) {
        const elt = nth(subject.eltType, i);
        assertSame(await deque[sync ? "putSync" : "put"](elt, { end }), true, "the result of put");
        model[end === "front" ? "unshift" : "push"](elt);
      }
      for (const [, { end, sync }] of calls) {
        const elt = end === "back" ? model.pop() : model.shift();
        assertSame(await deque[sync ? "takeSync" : "take"]({ end }), [true, elt]);
      }
    });
  },
}, {
  id: "DEQ-17",
  statement: "After close, adds give false, what is left can be taken, and then no take waits.",
  origin,
  needs: ["waiting"],
  cases: 20,
  property: ({ subject, make }) =>
    fc.asyncProperty(contents(subject, 20), async (elts) => {
      const deque = await asWaiting(filled(make({}), elts));
      const sync = subject.features.includes("sync");
      if (sync) assertSame(deque.closed, false, "closed, at first");
      await deque.close();
      await deque.close();
      const late = nth(subject.eltType, 1);
      for (const adder of ["add", "pushBack", "pushFront", "put"] as const) {
        assertSame(await deque[adder](late), false, `the result of ${adder}`);
      }
      assertSame(await deque.addBulk([late]), 0, "the result of addBulk");
      for (const elt of elts) assertSame(await deque.take(), [true, elt], "the result of take");
      assertSame(await deque.take(), NOTHING, "a take with nothing left");
      await deque.clear();
      assertSame(await deque.add(late), false, "an add after clear");
      if (!sync) return;
      assertSame([deque.closed, deque.putSync(late), deque.takeSync()], [true, false, NOTHING]);
    }),
}, {
  id: "DEQ-18",
  statement: "drain takes elements from the front as they arrive, until closed and empty.",
  origin,
  needs: ["waiting"],
  cases: 20,
  property: ({ subject, make }) =>
    fc.asyncProperty(contents(subject, 40), contents(subject, 40), async (early, late) => {
      const deque = await asWaiting(filled(make({}), early));
      const drained = Array.fromAsync(deque.drain());
      for (const elt of late) await deque.put(elt);
      await deque.close();
      assertSame(await drained, [...early, ...late], "what was drained");
    }),
}, {
  id: "DEQ-18",
  statement: "Leaving a drain loop loses nothing: the rest stays in the deque.",
  origin,
  needs: ["waiting"],
  cases: 20,
  property: ({ subject, make }) =>
    fc.asyncProperty(few, fc.nat(20), async (wanted, rest) => {
      const elts = series(subject.eltType, wanted + rest);
      const deque = await asWaiting(filled(make({}), elts));
      const seen = [];
      for await (const elt of deque.drain()) if (seen.push(elt) === wanted) break;
      assertSame(seen, elts.slice(0, wanted), "what was drained");
      await assertInOrder(deque, elts.slice(wanted));
    }),
}, {
  id: "DEQ-19",
  statement: "A bad option or element is refused by take and put at once, and changes nothing.",
  origin,
  needs: ["waiting", "validates", "bounded", "copies"],
  cases: 30,
  property: ({ subject, make }) =>
    fc.asyncProperty(
      fc.constantFrom<[string, unknown, ErrorConstructor]>(
        ["timeout", -1, RangeError],
        ["timeout", NaN, RangeError],
        ["timeout", "1", TypeError],
        ["end", "middle", TypeError],
        ["signal", {}, TypeError],
        ["timeOut", 1, TypeError],
      ),
      misfits(subject.eltType),
      fc.constantFrom(1, 2),
      async ([name, value, Class], misfit, cap) => {
        const elt = nth(subject.eltType, 1);
        const deque = await asWaiting(filled(make({ cap }), [elt]));
        const options: WaitOptions = { [name]: value };
        await assertRefuses(() => deque.take(options), Class, name);
        await assertRefuses(() => deque.put(elt, options), Class, name);
        await assertRefuses(() => deque.put(misfit), TypeError);
        if (subject.features.includes("sync")) {
          await assertRefuses(() => deque.takeSync(options), Class, name);
          await assertRefuses(() => deque.putSync(elt, options), Class, name);
          await assertRefuses(() => deque.putSync(misfit), TypeError);
        }
        await assertInOrder(deque, [elt]);
      },
    ),
}, {
  id: "DEQ-13",
  statement: "A take does not give up before its time-out, however long that is.",
  origin,
  needs: ["waiting"],
  cases: 5,
  property: ({ subject, make }) =>
    fc.asyncProperty(fc.constantFrom(2 ** 31, 2 ** 53, Infinity), async (timeout) => {
      const [deque, other] = [await asWaiting(make({})), await asWaiting(make({}))];
      const patient = deque.take({ timeout });
      const start = performance.now();
      await other.take({ timeout: 10 });
      // Timers count whole milliseconds.
      assert(performance.now() - start >= 8, "A take gave up before its time-out of 10 ms");
      const elt = nth(subject.eltType, 1);
      await deque.add(elt);
      assertSame(await patient, [true, elt], "the result of the patient take");
    }),
}]);
