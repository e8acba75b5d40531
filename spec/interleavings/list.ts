// Lists, under chosen schedules.

import { fc } from "../deps.ts";
import type { ListSubject } from "../list/subject.ts";
import { defineContracts } from "../tools/runner/contract.ts";
import type { ListProgramCall as Call } from "../tools/programs/drivers/list.ts";
import {
  everyProgram,
  exploresPrograms,
  fresh,
  startingSize,
  threadsOf,
} from "../tools/programs/programs.ts";

const index = fc.nat(1);
const call: fc.Arbitrary<Call> = fc.oneof(
  fc.tuple(fc.constant("pushBack"), fresh),
  fc.tuple(fc.constantFrom("set", "insert"), index, fresh),
  fc.tuple(fc.constantFrom("get", "getAndRemove", "increment", "increment"), index),
  fc.oneof(
    fc.tuple(fc.constant("pushBackAll"), fc.array(fresh, { minLength: 1, maxLength: 4 })),
    fc.tuple(fc.constantFrom("contains", "count", "find", "remove"), fc.oneof(index, fresh)),
    fc.tuple(fc.constantFrom("popBack", "size", "toArray", "clear")),
  ),
);

export const listContracts = defineContracts<ListSubject>(import.meta.url, [{
  ...exploresPrograms("list"),
  id: "SCH-5",
  statement: "In shared memory, a list's calls are linearizable under each schedule.",
  needs: ["shared"],
  cases: 12,
  property: ({ subject }) =>
    everyProgram(
      "list",
      subject,
      fc.record({ size: startingSize, threads: threadsOf(call).map((threads) => () => threads) }),
    ),
}]);
