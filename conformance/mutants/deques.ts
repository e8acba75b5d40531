// Wrong deques. The first seven have faults that Chapel documents.

import { DistDeque, type Maybe, reduce } from "../../mod.ts";
import { dequeContracts } from "../../spec/deque/mod.ts";
import * as explored from "../../spec/interleavings/mod.ts";
import { subjects } from "../deque/deque_plan.ts";
import { deadlock, mutator, sleep } from "./mutant.ts";

type Deque = DistDeque<unknown>;

const { subject, sequential, racy } = mutator<Deque>(
  import.meta.url,
  subjects.find(({ eltType }) => eltType === "int32")!,
  [...dequeContracts, ...explored.dequeContracts],
);

/** A loop takes a lock that `add` needs. */
function lockingLoops(real: Deque, unlocksOnExit: boolean): Partial<Deque> {
  let locked = false;
  return {
    *these(order): Generator<unknown, undefined> {
      locked = true;
      try {
        yield* real.these(order);
        locked = false;
      } finally {
        if (unlocksOnExit) locked = false;
      }
    },
    add: (elt) => locked ? deadlock() : real.add(elt),
  };
}

export const dequeMutants = [
  sequential(
    "a lock kept after break",
    { caughtBy: ["COL-15"], symptom: "Hang" },
    (real) => lockingLoops(real, false),
  ),

  sequential(
    "a deadlock on a call during iteration",
    { caughtBy: ["DEQ-8"], symptom: "Hang" },
    (real) => lockingLoops(real, true),
  ),

  sequential(
    "the wrong order at negative positions",
    { caughtBy: ["DEQ-11"], symptom: "these(FIFO)" },
    (real) => {
      let head = 0;
      return {
        pushFront: (elt) => (head--, real.pushFront(elt)),
        popFront: () => (head++, real.popFront()),
        these(order) {
          // Positions below 0 are read by their absolute value.
          const elts = real.toArray("FIFO");
          const fifo = [...elts.splice(0, -head).reverse(), ...elts];
          return (order === "LIFO" ? fifo.reverse() : fifo).values();
        },
      };
    },
  ),

  subject(
    "a reduction that combines its parts out of order",
    { caughtBy: ["DEQ-9"], symptom: "the reduction" },
    {
      async reduce<T>(source: Iterable<T>, combine: (a: T, b: T) => T, identity: T) {
        const elts = [...source];
        const front = await reduce(elts.splice(0, elts.length >> 1), combine, identity);
        return combine(await reduce(elts, combine, identity), front);
      },
    },
  ),

  sequential(
    "a result that every remove shares",
    { caughtBy: ["COL-12"], symptom: "distinct results" },
    (real) => {
      const result: Maybe<unknown> = [false, undefined];
      return { remove: () => Object.assign(result, real.remove()) };
    },
  ),

  sequential(
    "a remove that does nothing until its result is read",
    { caughtBy: ["COL-11"], symptom: "the size" },
    (real) => ({
      remove() {
        let result: Maybe<unknown> | undefined;
        const part = (i: number) => ({ get: () => (result ??= real.remove())[i] });
        return Object.defineProperties([false, undefined], { 0: part(0), 1: part(1) });
      },
    }),
  ),

  sequential(
    "an addBulk that leaves its source open",
    { caughtBy: ["COL-10", "closes its source"], symptom: "left open" },
    (real) => ({
      addBulk(elts) {
        const iterator = elts[Symbol.iterator]();
        return real.addBulk({ [Symbol.iterator]: () => ({ next: () => iterator.next() }) });
      },
    }),
  ),

  sequential(
    "an addBulk that goes on after a refusal",
    { caughtBy: ["COL-2"], symptom: "and pulled" },
    (real) => ({ addBulk: (elts) => [...elts].filter((elt) => real.add(elt)).length }),
  ),

  sequential(
    "a removeBulk that pads its result",
    { caughtBy: ["COL-4"], symptom: "the length" },
    (real) => ({ removeBulk: (n) => Object.assign(real.removeBulk(n), { length: n }) }),
  ),

  sequential(
    "a pop that takes from the front",
    { caughtBy: ["DEQ-2"], symptom: "pop()" },
    (real) => ({ pop: () => real.popFront() }),
  ),

  subject(
    "a cap that is off by one",
    { caughtBy: ["DEQ-3", "holds exactly cap"], symptom: "add()" },
    { make: ({ cap = -1 }) => new DistDeque({ eltType: "int32", cap: cap < 0 ? cap : cap + 1 }) },
  ),

  racy(
    "a cap that is checked outside the lock",
    { caughtBy: ["SCH-2"], symptom: "Not linearizable" },
    (real) => ({
      pushBack(elt) {
        const hasRoom = real.cap === -1 || real.size < real.cap;
        if (hasRoom) real.pushBack(elt);
        return hasRoom;
      },
    }),
  ),

  racy(
    "a removeBulk that takes one element at a time",
    { caughtBy: ["SCH-3"], symptom: "Not linearizable" },
    (real) => ({
      removeBulk: (n) => Array.from({ length: n }, () => real.removeBulk(1)).flat(),
    }),
  ),

  racy(
    "a remove that looks before it takes",
    { caughtBy: ["SCH-1"], symptom: "missing" },
    (real) => ({
      remove() {
        const front = real.peekFront();
        if (front[0]) real.popFront();
        return front;
      },
    }),
  ),

  racy(
    "a take that sleeps through an element, but looks again now and then",
    { caughtBy: ["SCH-4"], symptom: "A lost wake-up" },
    (real) => ({
      takeSync(options) {
        // It is right whenever the deque stays as it first saw it.
        if (real.isEmpty() && !real.isEmpty()) sleep(100);
        return real.takeSync(options);
      },
    }),
  ),
];
