// What a deque on a server adds to a DistDeque: leases, which outlive a consumer that dies.

import { assertRefuses, contents, filled, NOTHING } from "../collection/tools.ts";
import type { DequeSubject } from "../collection/subject.ts";
import { type Contract, defineContracts, defineTask } from "../tools/runner/contract.ts";
import { assert, assertStrictEquals, fc } from "../deps.ts";
import { assertInOrder, type WaitingDeque } from "../deque/tools.ts";
import { nth, series } from "../tools/support/elements.ts";
import { assertSame, assertSameBag } from "../tools/support/exact.ts";
import { delayContracts } from "./delays.ts";
import { failureContracts } from "./failures.ts";
import { jobContracts } from "./jobs.ts";
import { type Lease, type LeasingDeque, leasingSteps, LONG, runSteps } from "./model.ts";
import { pipelineContracts } from "./pipelines.ts";
import { few } from "./tools.ts";

/** A deque that also has `lease`. */
export type RedisSubject = DequeSubject;

const origin = "Cloister";
const briefly = fc.integer({ min: 1, max: 20 });

async function leasing(made: unknown): Promise<LeasingDeque & WaitingDeque> {
  return await made as LeasingDeque & WaitingDeque;
}

async function leaseOf(deque: LeasingDeque, visibility = LONG): Promise<Lease> {
  const lease = await deque.lease({ visibility });
  assert(lease !== undefined, "A lease without a time-out gave nothing");
  return lease;
}

/** Releases each element the first time that it is leased. Gives those that it acknowledged. */
const work = defineTask(import.meta.url, async function work(_thread, deque: LeasingDeque) {
  const done: unknown[] = [];
  async function loop() {
    for (let lease; (lease = await deque.lease({ visibility: LONG }));) {
      if (lease.attempts === 1) await lease.release();
      else if (await lease.ack()) done.push(lease.value);
    }
  }
  await Promise.all([loop(), loop(), loop()]);
  return done;
});

const leaseContracts = defineContracts<RedisSubject>(import.meta.url, [{
  id: "RED-1",
  statement: "Leases, acks and releases among the other operations agree with a model.",
  origin,
  cases: 200,
  property: ({ subject, make }) =>
    fc.asyncProperty(fc.constantFrom(-1, 3, 8), leasingSteps, async (cap, steps) => {
      await runSteps(await leasing(make({ cap })), subject.eltType, cap, steps);
    }),
}, {
  id: "RED-2",
  statement: "An element that is not acknowledged in time comes back, and a late ack gives false.",
  origin,
  cases: 10,
  property: ({ subject, make }) =>
    fc.asyncProperty(briefly, few, async (visibility, times) => {
      const elt = nth(subject.eltType, 1);
      const deque = await leasing(filled(make({}), [elt]));
      const start = performance.now();
      const late: Lease[] = [];
      while (late.length < times) late.push(await leaseOf(deque, visibility));
      const last = await leaseOf(deque);
      assert(performance.now() - start >= times * visibility - 1, "It came back too soon");
      for (const lease of late) {
        const results = [await lease.extend(LONG), await lease.release(), await lease.ack()];
        assertSame(results, [false, false, false], "a late extend, release and ack");
      }
      assertSame([last.value, last.attempts, await last.ack()], [elt, times + 1, true]);
      await assertInOrder(deque, []);
    }),
}, {
  id: "RED-2",
  statement: "Elements whose leases have ended are at the front for the very next call.",
  origin,
  cases: 30,
  property: ({ subject, make }) =>
    fc.asyncProperty(few, fc.nat(3), fc.nat(3), async (leased, rest, way) => {
      const elts = series(subject.eltType, leased + rest);
      const deque = await leasing(filled(make({}), elts));
      const leases = await Promise.all(series("int32", leased).map(() => leaseOf(deque, 1)));
      // A wait on another deque lets the server's clock pass without a call on this one.
      await (await leasing(make({}))).take({ timeout: 5 });
      if (way === 0) assertSame(await deque.removeBulk(1), [elts.shift()], "removeBulk");
      if (way === 1) assertSame(await deque.popFront(), [true, elts.shift()], "popFront");
      if (way === 2) assertSame(await leases[0].ack(), false, "a late ack");
      await assertInOrder(deque, elts);
    }),
}, {
  id: "RED-2",
  statement: "Leases asked for together each have their own end, and acks their own result.",
  origin,
  cases: 10,
  property: ({ subject, make }) =>
    fc.asyncProperty(fc.array(fc.boolean(), { minLength: 3 }), async (lasting) => {
      const elts = series(subject.eltType, lasting.length);
      const deque = await leasing(filled(make({}), elts));
      const leases = await Promise.all(lasting.map((lasts) => leaseOf(deque, lasts ? LONG : 1)));
      const ended = elts.filter((_, i) => !lasting[i]);
      while (await deque.getSize() < ended.length);
      assertSame(await Promise.all(leases.map((lease) => lease.ack())), lasting, "the acks");
      assertSameBag(await deque.toArray(), ended);
    }),
}, {
  id: "RED-3",
  statement: "extend sets the end of a lease anew, whether later or sooner.",
  origin,
  cases: 3,
  property: ({ subject, make }) =>
    fc.asyncProperty(briefly, async (visibility) => {
      const deque = await leasing(filled(make({}), [nth(subject.eltType, 1)]));
      let lease = await leaseOf(deque, visibility);
      // On a busy machine the lease can end before the extend arrives.
      while (!await lease.extend(LONG)) lease = await leaseOf(deque, visibility *= 2);
      assertSame(await deque.take({ timeout: visibility + 20 }), NOTHING, "a take meanwhile");
      const next = leaseOf(deque);
      assertSame(await lease.extend(1), true, "the result of extend");
      assertSame((await next).attempts, lease.attempts + 1, "attempts");
    }),
}, {
  id: "RED-4",
  statement: "A lease holds its place under the cap, until an ack lets a waiting put in.",
  origin,
  cases: 10,
  property: ({ subject, make }) =>
    fc.asyncProperty(few, async (cap) => {
      const elts = series(subject.eltType, cap + 1);
      const deque = await leasing(filled(make({ cap }), elts.slice(0, cap)));
      const lease = await leaseOf(deque);
      assertSame(await deque.put(elts[cap], { timeout: 2 }), false, "a put while it is leased");
      assertSame(await Promise.all([deque.put(elts[cap]), lease.ack()]), [true, true]);
      await assertInOrder(deque, elts.slice(1));
    }),
}, {
  id: "RED-5",
  statement: "Waits on a closed deque go on while a lease is out, since its element may return.",
  origin,
  cases: 20,
  property: ({ subject, make }) =>
    fc.asyncProperty(fc.constantFrom("ack", "release"), async (ending) => {
      const elt = nth(subject.eltType, 1);
      const deque = await leasing(filled(make({}), [elt]));
      const lease = await leaseOf(deque);
      await deque.close();
      const [taken] = await Promise.all([deque.take(), lease[ending]()]);
      assertSame(taken, ending === "ack" ? NOTHING : [true, elt], "the result of take");
      assertSame(await deque.lease({ visibility: LONG }), undefined, "a lease with nothing left");
    }),
}, {
  id: "RED-6",
  statement: "A lease that times out, is aborted or has a bad option takes nothing.",
  origin,
  cases: 10,
  property: ({ subject, make }) =>
    fc.asyncProperty(fc.nat(4), contents(subject, 5), async (timeout, elts) => {
      const deque = await leasing(make({}));
      assertSame(await deque.lease({ visibility: LONG, timeout }), undefined, "the lease");
      const signal = AbortSignal.timeout(timeout);
      const aborted = await deque.lease({ visibility: LONG, signal }).catch((reason) => reason);
      assertStrictEquals(aborted, signal.reason);
      await filled(deque, elts);
      for (const visibility of [0, -1, 1.5, NaN, Infinity]) {
        await assertRefuses(() => deque.lease({ visibility }), RangeError, "visibility");
      }
      await assertRefuses(() => deque.lease({} as never), TypeError, "visibility");
      await assertInOrder(deque, elts);
    }),
}, {
  id: "RED-7",
  statement: "Consumers on separate connections acknowledge each element exactly once.",
  origin,
  concurrent: true,
  property: ({ subject, make, parallel }) =>
    fc.asyncProperty(fc.nat(200), async (n) => {
      const elts = series(subject.eltType, n);
      const deque = await leasing(filled(make({}), elts));
      await deque.close();
      assertSameBag((await parallel(3, work, deque)).flat(), elts);
    }),
}, {
  id: "RED-8",
  statement: "Bulk calls, and leases asked for together, keep their order across batches.",
  origin,
  cases: 2,
  property: ({ subject, make }) =>
    fc.asyncProperty(fc.integer({ min: 18_000, max: 40_000 }), async (cap) => {
      const elts = series(subject.eltType, cap + 5);
      const deque = await leasing(make({ cap }));
      assertSame(await deque.addBulk(elts), cap, "the result of addBulk");
      const leases = await Promise.all(elts.slice(0, 1200).map(() => leaseOf(deque)));
      const acks = await Promise.all([...leases, leases.at(-1)!].map((lease) => lease.ack()));
      assertSame(acks, [...leases.map(() => true), false], "the acks, the last a repeat");
      const rest = await deque.removeBulk(Infinity);
      assertSame([...leases.map(({ value }) => value), ...rest], elts.slice(0, cap));
    }),
}]);

export const redisContracts: Contract<RedisSubject>[] = [
  ...leaseContracts,
  ...jobContracts,
  ...pipelineContracts,
  ...delayContracts,
  ...failureContracts,
];
