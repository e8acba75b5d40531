// Collections and deques, under chosen schedules.

import type { CollectionSubject, DequeSubject } from "../collection/subject.ts";
import { fc } from "../deps.ts";
import { type Contract, defineContracts } from "../runner/contract.ts";
import type { DequeProgramCall as Call } from "./drivers/deque.ts";
import { type Draft, everyProgram, fresh, startingSize, threadsOf } from "./programs.ts";
import { EXPLORES } from "./session.ts";

const batch = fc.array(fresh, { minLength: 1, maxLength: 5 });
const addBulk: fc.Arbitrary<Call> = fc.oneof(
  fc.tuple(fc.constant("addBulk"), batch),
  fc.tuple(fc.constant("addBulk"), batch, fc.constant("from an iterator")),
);
const removeBulk = fc.tuple(fc.constant("removeBulk"), fc.integer({ min: 1, max: 4 }));
const push = fc.tuple(fc.constantFrom("pushBack", "pushFront"), fresh);
const pop = fc.tuple(fc.constantFrom("popBack", "popFront"));
const clear = fc.tuple(fc.constant("clear"));
const look: fc.Arbitrary<Call> = fc.oneof(
  fc.tuple(fc.constantFrom("peekBack", "peekFront", "getSize")),
  fc.tuple(fc.constant("contains"), fc.oneof(fc.nat(1), fresh)),
  fc.constant(["toArray", "FIFO"] as const),
);

/** Programs of `call`. A bounded subject mostly gets a cap that they can reach. */
function programs(
  { features }: CollectionSubject,
  call: fc.Arbitrary<Call>,
  largestCap = 4,
): fc.Arbitrary<Draft<Call>> {
  const unbounded = fc.record({ size: startingSize });
  const bounded = fc.tuple(fc.integer({ min: 1, max: largestCap }), fc.nat(2))
    .map(([cap, room]) => ({ cap, size: Math.max(cap - room, 0) }));
  const start = features.includes("bounded") ? fc.oneof(unbounded, bounded, bounded) : unbounded;
  return fc.tuple(start, threadsOf(call))
    .map(([start, threads]) => ({ ...start, threads: () => threads }));
}

export const collectionContracts = defineContracts<CollectionSubject>(import.meta.url, [{
  ...EXPLORES,
  id: "SCH-1",
  statement: "In shared memory, no schedule loses, repeats or invents an element.",
  needs: ["shared"],
  cases: 4,
  property({ subject }) {
    const add = fc.tuple(fc.constant("add"), fresh);
    const call = fc.oneof(add, fc.tuple(fc.constant("remove")), addBulk, removeBulk);
    return everyProgram("collection", subject, programs(subject, call));
  },
}]);

export const dequeContracts: readonly Contract<DequeSubject>[] = [
  // The compiler cannot see through Context that what suits any collection suits a deque.
  ...collectionContracts as unknown as Contract<DequeSubject>[],
  ...defineContracts<DequeSubject>(import.meta.url, [{
    ...EXPLORES,
    id: "SCH-2",
    statement: "In shared memory, calls at a deque's ends are linearizable under each schedule.",
    needs: ["shared"],
    cases: 8,
    property: ({ subject }) =>
      everyProgram("deque", subject, programs(subject, fc.oneof(push, push, pop, pop, look))),
  }, {
    ...EXPLORES,
    id: "SCH-3",
    statement: "In shared memory, a deque's bulk calls are linearizable under each schedule.",
    needs: ["shared"],
    cases: 8,
    property({ subject }) {
      const call = fc.oneof(addBulk, addBulk, removeBulk, clear, fc.oneof(push, pop, look));
      return everyProgram("deque", subject, programs(subject, call));
    },
  }, {
    ...EXPLORES,
    id: "SCH-4",
    statement: "In shared memory, waiting and closing are linearizable, and lose no wake-up.",
    needs: ["shared", "waiting"],
    cases: 8,
    property({ subject }) {
      const sync = subject.features.includes("sync");
      const take = fc.tuple(fc.constantFrom("take", sync ? "takeSync" : "take"));
      const put = fc.tuple(fc.constantFrom("put", sync ? "putSync" : "put"), fresh);
      const close = fc.tuple(fc.constant("close"));
      const other = fc.oneof(push, pop, addBulk, removeBulk, clear, close, close);
      return everyProgram("deque", subject, programs(subject, fc.oneof(take, put, other), 2));
    },
  }]),
];
