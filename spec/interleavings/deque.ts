// Collections and deques, under chosen schedules.

import type { CollectionSubject, DequeSubject } from "../collection/subject.ts";
import { fc } from "../deps.ts";
import { type Contract, defineContracts } from "../tools/runner/contract.ts";
import type { DequeProgramCall as Call } from "../tools/programs/drivers/deque.ts";
import {
  type Draft,
  everyProgram,
  exploresPrograms,
  fresh,
  startingSize,
  threadsOf,
} from "../tools/programs/programs.ts";

const batch = fc.array(fresh, { minLength: 2, maxLength: 6, size: "max" });
const addBulk: fc.Arbitrary<Call> = fc.oneof(
  fc.tuple(fc.constant("addBulk"), batch),
  {
    weight: 2,
    arbitrary: fc.tuple(fc.constant("addBulk"), batch, fc.constant("from an iterator")),
  },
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

/** One thread that adds and one that removes, or else any mixture with the `other` calls. */
function mixtures(
  add: fc.Arbitrary<Call>,
  remove: fc.Arbitrary<Call>,
  other: fc.Arbitrary<Call>,
): fc.Arbitrary<Call[][]> {
  const few = (call: fc.Arbitrary<Call>) => fc.array(call, { minLength: 1, maxLength: 2 });
  return fc.oneof(fc.tuple(few(add), few(remove)), threadsOf(fc.oneof(add, remove, other)));
}

/** A bounded subject mostly gets one of `caps`, and little room. */
function programs(
  { features }: CollectionSubject,
  threads: fc.Arbitrary<Call[][]>,
  caps: number[],
): fc.Arbitrary<Draft<Call>> {
  const unbounded = fc.record({ size: startingSize });
  const bounded = fc.tuple(fc.constantFrom(...caps), fc.nat(2))
    .map(([cap, room]) => ({ cap, size: Math.max(cap - room, 0) }));
  const start = features.includes("bounded") ? fc.oneof(unbounded, bounded, bounded) : unbounded;
  return fc.tuple(start, threads)
    .map(([start, threads]) => ({ ...start, threads: () => threads }));
}

export const collectionContracts = defineContracts<CollectionSubject>(import.meta.url, [{
  ...exploresPrograms("collection"),
  id: "SCH-1",
  statement: "In shared memory, no schedule loses, repeats or invents an element.",
  needs: ["shared"],
  cases: 12,
  property({ subject }) {
    const add = fc.tuple(fc.constant("add"), fresh);
    const remove = fc.tuple(fc.constant("remove"));
    const call = fc.oneof(add, add, remove, remove, addBulk, removeBulk);
    return everyProgram("collection", subject, programs(subject, threadsOf(call), [1, 2, 4]));
  },
}]);

export const dequeContracts: readonly Contract<DequeSubject>[] = [
  // The compiler cannot see through Context that what suits any collection suits a deque.
  ...collectionContracts as unknown as Contract<DequeSubject>[],
  ...defineContracts<DequeSubject>(import.meta.url, [{
    ...exploresPrograms("deque"),
    id: "SCH-2",
    statement: "In shared memory, calls at a deque's ends are linearizable under each schedule.",
    needs: ["shared"],
    cases: 8,
    property: ({ subject }) =>
      everyProgram("deque", subject, programs(subject, mixtures(push, pop, look), [1, 2, 3])),
  }, {
    ...exploresPrograms("deque"),
    id: "SCH-3",
    statement: "In shared memory, a deque's bulk calls are linearizable under each schedule.",
    needs: ["shared"],
    cases: 8,
    property({ subject }) {
      const threads = mixtures(addBulk, fc.oneof(removeBulk, clear), fc.oneof(push, pop, look));
      return everyProgram("deque", subject, programs(subject, threads, [2, 4, 5]));
    },
  }, {
    ...exploresPrograms("deque"),
    id: "SCH-4",
    statement: "In shared memory, waiting and closing are linearizable, and lose no wake-up.",
    needs: ["shared", "waiting"],
    cases: 8,
    property({ subject }) {
      const sync = subject.features.includes("sync");
      const take = fc.tuple(fc.constantFrom("take", sync ? "takeSync" : "take"));
      const put = fc.tuple(fc.constantFrom("put", sync ? "putSync" : "put"), fresh);
      const close = fc.tuple(fc.constant("close"));
      const add = fc.oneof(put, put, put, push, addBulk);
      const remove = fc.oneof(take, take, take, fc.oneof(pop, removeBulk, clear));
      return everyProgram(
        "deque",
        subject,
        programs(subject, mixtures(add, remove, close), [1, 2]),
      );
    },
  }]),
];
