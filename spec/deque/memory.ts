// A deque in shared memory: its handle, its blocks and its limit.

import type { DistDeque } from "../../mod.ts";
import { assertRefuses, contents, filled } from "../collection/tools.ts";
import type { DequeLike, DequeSubject } from "../collection/subject.ts";
import { defineContracts, defineTask } from "../tools/runner/contract.ts";
import { assert, assertInstanceOf, assertStringIncludes, fc } from "../deps.ts";
import { nth, series, sizes } from "../tools/support/elements.ts";
import { assertSame } from "../tools/support/exact.ts";
import { assertActsAsDeque, dequeCommands } from "./commands.ts";
import { assertInOrder, eitherEnd, popAt, pushAt } from "./tools.ts";

const origin = "Cloister";

function bytesOf(deque: DequeLike): number {
  return (deque as DistDeque<unknown>).handle.buffer.byteLength;
}

/**
 * Thread 0 pushes and thread 1 pops. Neither returns to its event loop, so neither could answer a
 * message. Gives what the thread popped, and how many messages it sent.
 */
const handOver = defineTask(
  import.meta.url,
  function handOver(thread, deque: DequeLike, elts: unknown[]) {
    const senders = [globalThis, globalThis.Worker?.prototype ?? {}, MessagePort.prototype];
    const originals = senders.map((sender) => Reflect.get(sender, "postMessage"));
    let messages = 0;
    for (const sender of senders) Reflect.set(sender, "postMessage", () => messages++);
    try {
      if (thread.index === 0) { for (const elt of elts) deque.pushBack(elt); }
      thread.meet();
      const popped = thread.index === 1 ? elts.map(() => deque.popFront()) : [];
      return { popped, messages };
    } finally {
      senders.forEach((sender, i) => Reflect.set(sender, "postMessage", originals[i]));
    }
  },
);

export const memory = defineContracts<DequeSubject>(import.meta.url, [{
  id: "DEQ-10",
  statement: "An operation on shared memory sends no message, and waits for no other event loop.",
  origin: "DistributedDeque (known issue 3)",
  needs: ["memory", "shared", "sync"],
  concurrent: true,
  property: ({ subject, make, parallel }) =>
    fc.asyncProperty(contents(subject, 3000), async (elts) => {
      const [pusher, popper] = await parallel(2, handOver, await make({}), structuredClone(elts));
      const expected = structuredClone(elts).map((elt) => [true, elt]);
      assertSame(popper.popped, expected, "what the other thread popped");
      assertSame(pusher.messages + popper.messages, 0, "the number of messages");
    }),
}, {
  id: "DEQ-12",
  statement: "Behaviour is the same for any blockSize.",
  origin: "DistributedDeque (planned improvement 1)",
  needs: ["memory"],
  cases: 20,
  property: ({ subject, make }) =>
    fc.asyncProperty(sizes(4096), dequeCommands(subject.eltType), async (size, steps) => {
      await assertActsAsDeque(await make({ blockSize: 1 + size }), Infinity, steps);
    }),
}, {
  id: "DEQ-12",
  statement: "Blocks start at blockSize and double to a maximum, so little memory is wasted.",
  origin: "DistributedDeque (planned improvement 1)",
  needs: ["memory", "sync"],
  when: ({ eltType }) => eltType === "float64",
  cases: 2,
  property: ({ make }) =>
    fc.asyncProperty(fc.integer({ min: 1, max: 16 }), eitherEnd, async (blockSize, end) => {
      const roomy = await filled(make({ blockSize: 10_000 * blockSize }), [1]);
      assert(bytesOf(roomy) >= 80_000 * blockSize, "The first block is smaller than blockSize");

      // With 10% to spare, the elements fit only if blocks grow, since each has a header. They can
      // then travel only if growth stops, since a half-empty block lies at each end.
      const size = 150_000;
      const deque = await make({ blockSize, maxBytes: 8 * size * 11 / 10 });
      for (let i = 0; i < 2 * size; i++) {
        pushAt(deque, end, i);
        if (i >= size) popAt(deque, end === "back" ? "front" : "back");
      }
      assertSame(await deque.getSize(), size, "the size");
    }),
}, {
  id: "DEQ-21",
  statement: "A handle is plain data, and attaching it gives the same deque, options and all.",
  origin,
  needs: ["memory", "shared", "bounded"],
  cases: 20,
  property: ({ subject, make }) =>
    fc.asyncProperty(contents(subject, 3000), fc.boolean(), async (elts, bounded) => {
      const cap = bounded ? elts.length : -1;
      const deque = await make({ cap }) as DistDeque<unknown>;
      const twin = await subject.attach!(structuredClone(deque.handle)) as DistDeque<unknown>;
      assertSame([twin.cap, twin.eltType], [cap, subject.eltType ?? "value"], "its options");
      // The twin was attached before the memory grew.
      await filled(deque, elts);
      assertSame(twin.removeBulk(elts.length), elts, "what the twin removes");
      twin.close();
      assertSame([deque.size, deque.closed], [0, true], "the size and closed of the original");
    }),
}, {
  id: "DEQ-21",
  statement: "Attaching anything but a deque's handle is a TypeError.",
  origin,
  needs: ["memory", "shared", "validates"],
  cases: 30,
  property: ({ subject, make }) =>
    fc.asyncProperty(fc.nat(6), fc.nat(255), async (fault, byte) => {
      const { handle } = await make({}) as DistDeque<unknown>;
      const foreign = new Uint8Array(new SharedArrayBuffer(handle.buffer.byteLength)).fill(byte);
      const bad = [
        undefined,
        {},
        handle.buffer,
        { ...handle, kind: "List" },
        { ...handle, buffer: new ArrayBuffer(4096) },
        { ...handle, buffer: new SharedArrayBuffer(byte) },
        { ...handle, buffer: foreign.buffer },
      ][fault];
      await assertRefuses(() => subject.attach!(bad), TypeError, "handle");
    }),
}, {
  id: "DEQ-22",
  statement: "Reaching maxBytes is a RangeError that names it, and loses nothing.",
  origin,
  needs: ["memory"],
  cases: 15,
  property: ({ subject, make }) =>
    fc.asyncProperty(fc.integer({ min: 4096, max: 30_000 }), eitherEnd, async (maxBytes, end) => {
      const deque = await make({ maxBytes });
      const pushed: unknown[] = [];
      const error = await assertRefuses(async () => {
        while (pushed.length <= maxBytes) {
          const elt = nth(subject.eltType, pushed.length);
          await pushAt(deque, end, elt);
          pushed.push(elt);
        }
      }, Error);
      assertInstanceOf(error, RangeError);
      assertStringIncludes(error.message, "maxBytes");
      assert(bytesOf(deque) <= maxBytes, `It uses ${bytesOf(deque)} bytes`);
      const held = end === "back" ? pushed : pushed.toReversed();
      await assertInOrder(deque, held);

      const kept = held.slice((await deque.removeBulk(held.length >> 1)).length);
      const flood = series(subject.eltType, maxBytes >> 2);
      await assertRefuses(() => deque.addBulk(flood), RangeError, "maxBytes");
      await assertInOrder(deque, kept);
      await deque.clear();
      await assertInOrder(await filled(deque, kept), kept);
    }),
}, {
  id: "DEQ-23",
  statement: "Freed space is used again: memory follows the size, not the number of operations.",
  origin,
  needs: ["memory", "sync"],
  cases: 1,
  property: ({ subject, make }) =>
    fc.asyncProperty(sizes(500), eitherEnd, async (size, end) => {
      const elts = series(subject.eltType, 7);
      const deque = await filled(make({}), series(subject.eltType, size));
      function cycle(): number {
        for (let i = 0; i < 10_000; i++) {
          pushAt(deque, end, elts[i % elts.length]);
          popAt(deque, end === "back" ? "front" : "back");
        }
        return bytesOf(deque);
      }
      const fresh = bytesOf(deque);
      const [warm, , last] = [cycle(), cycle(), cycle()];
      // Half-empty blocks at both ends, and gaps between elements, may each cost one doubling.
      assert(last <= 4 * fresh, `It grew from ${fresh} to ${last} bytes at a steady size`);
      // The worst gaps can come late, but elements of one length leave none.
      if (typeof elts[0] === "number") assertSame(last, warm, "the bytes in use, once warm");
    }),
}, {
  id: "DEQ-15",
  statement: "A bad or unknown option of a deque in memory is refused, and named.",
  origin,
  needs: ["memory", "validates"],
  cases: 40,
  property: ({ make }) =>
    fc.asyncProperty(
      fc.constantFrom<[string, unknown, ErrorConstructor]>(
        ["blockSize", 0, RangeError],
        ["blockSize", 1.5, RangeError],
        ["blockSize", "8", TypeError],
        ["maxBytes", 4095, RangeError],
        ["maxBytes", 2 ** 32 + 1, RangeError],
        ["maxBytes", null, TypeError],
        ["targetLocales", 1, TypeError],
        ["targetLocales", [0], TypeError],
        ["targetLocales", [], Error],
        ["capacity", 1, TypeError],
      ),
      async ([name, value, Class]) => {
        await assertRefuses(() => make({ [name]: value }), Class, name);
      },
    ),
}, {
  id: "DEQ-3",
  statement: "addBulk of an iterator is one step, whatever room is made or taken while it is read.",
  origin,
  needs: ["memory", "bounded", "sync"],
  property: ({ subject, make }) =>
    fc.asyncProperty(fc.nat(6), fc.nat(6), fc.nat(9), fc.nat(2), async (cap, held, n, when) => {
      const deque = await filled(make({ cap }), series(subject.eltType, Math.min(held, cap), 50));
      const elts = series(subject.eltType, n);
      let size = Math.min(held, cap);
      // It does, at a moment of our choice, what another thread might.
      function* meddling(): Generator<unknown> {
        for (const [i, elt] of elts.entries()) {
          if (i === when && size > 0) {
            deque.clear();
            size = 0;
          } else if (i === when && deque.add(elt)) size++;
          yield elt;
        }
      }
      const added = await deque.addBulk(meddling());
      assertSame(added, Math.min(n, cap - size), "the result of addBulk");
      assertSame((await deque.toArray("FIFO")).slice(size), elts.slice(0, added), "what it added");
    }),
}, {
  id: "DEQ-24",
  statement: "A wait that timed out or was aborted leaves nothing waiting on the deque's memory.",
  origin,
  needs: ["memory", "waiting", "bounded"],
  cases: 8,
  property: ({ subject, make }) =>
    fc.asyncProperty(fc.boolean(), fc.boolean(), async (puts, aborts) => {
      const deque = await make({ cap: 0 }) as DistDeque<unknown>;
      const controller = new AbortController();
      const options = { signal: controller.signal, timeout: aborts ? Infinity : 1 };
      const waiting = puts ? deque.put(nth(subject.eltType, 0), options) : deque.take(options);
      if (aborts) controller.abort();
      await Promise.allSettled([waiting]);
      // A pending `Atomics.waitAsync` would keep that memory from ever being freed.
      const ints = new Int32Array(deque.handle.buffer, 0, bytesOf(deque) / 4);
      assertSame(ints.reduce((sum, _, i) => sum + Atomics.notify(ints, i), 0), 0, "the waiters");
    }),
}, {
  id: "DEQ-1",
  statement: "A typed array's subclass is stored as its contents, whatever its constructor takes.",
  origin,
  needs: ["memory"],
  when: ({ eltType }) => eltType === "bytes" || eltType === "float64",
  cases: 10,
  property: ({ subject, make }) =>
    fc.asyncProperty(fc.uint8Array({ minLength: 300, maxLength: 600 }), async (data) => {
      const isBytes = subject.eltType === "bytes";
      const Base = (isBytes ? Uint8Array : Float64Array) as Uint8ArrayConstructor;
      class Packet extends Base {
        constructor() {
          super(data.length);
        }
      }
      const packet = new Packet();
      packet.set(data);
      const deque = await make({});
      await deque.addBulk(isBytes ? [packet] : packet);
      await assertInOrder(deque, isBytes ? [data] : [...data]);
    }),
}, {
  id: "DEQ-18",
  statement: "Leaving a drain while it waits ends the wait at once, and takes nothing.",
  origin,
  needs: ["memory", "waiting"],
  cases: 3,
  property: ({ subject, make }) =>
    fc.asyncProperty(fc.nat(), async (n) => {
      const deque = await make({}) as DistDeque<unknown>;
      const drain = deque.drain();
      const [next, left] = [drain.next(), drain.return!()];
      deque.add(nth(subject.eltType, n));
      assertSame([(await next).done, (await left).done], [true, true], "done of next and return");
      await assertInOrder(deque, [nth(subject.eltType, n)]);
    }),
}]);
