// Hashed maps and sets, under chosen schedules.

import { fc } from "../deps.ts";
import {
  anyCall,
  type HashedKind,
  lookUp,
  removal,
  wholeCall,
  WRITES,
} from "../shared_map/calls.ts";
import type { HashedSubject } from "../shared_map/subject.ts";
import { upTo } from "../tools/programs/drivers/alphabet.ts";
import type { HashedCall as Call } from "../tools/programs/drivers/hashed.ts";
import {
  everyProgram,
  exploresPrograms,
  startingSize,
  threadsOf,
} from "../tools/programs/programs.ts";
import {
  type Contract,
  type ContractDefinition,
  defineContracts,
} from "../tools/runner/contract.ts";

/** Enough new keys in a row to make stripes and grow tables, or enough removals to free them. */
const burst: fc.Arbitrary<Call[]> = fc.tuple(fc.boolean(), fc.constantFrom(2, 4, 8)).map((
  [adds, length],
) => upTo(length).map((i): Call => adds ? ["add", 2 * i + 1, 0] : ["remove", 2 * i]));

const few = (call: fc.Arbitrary<Call>, maxLength: number) =>
  fc.array(call, { minLength: 1, maxLength });

function explores(
  id: string,
  statement: string,
  threads: fc.Arbitrary<Call[][]>,
  size = startingSize,
): ContractDefinition<HashedSubject> {
  const drafts = fc.record({ size, threads: threads.map((calls) => () => calls) });
  return {
    ...exploresPrograms("hashed"),
    id,
    statement,
    needs: ["shared"],
    cases: 6,
    property: ({ subject }) => everyProgram("hashed", subject, drafts),
  };
}

function contractsOf(kind: HashedKind): Contract<HashedSubject>[] {
  const reuse = fc.tuple(fc.oneof(removal, fc.constant<Call>(["clear"])), few(WRITES[kind], 4))
    .map(([first, rest]) => [first, ...rest]);
  return defineContracts(import.meta.url, [
    explores(
      "SCH-30",
      `A hashed ${kind}'s calls are linearizable under each schedule.`,
      threadsOf(anyCall(kind)),
    ),
    explores(
      "SCH-31",
      `A hashed ${kind}'s look-up is right while another thread moves keys and reuses memory.`,
      fc.tuple(few(lookUp, 2), fc.oneof(reuse, burst)),
      fc.integer({ min: 1, max: 12 }),
    ),
    explores(
      "SCH-32",
      `A hashed ${kind}'s size, clear and snapshot are each one step, while keys come and go.`,
      fc.tuple(few(wholeCall, 1), burst),
      fc.nat(4),
    ),
  ]);
}

export const sharedMapContracts: Contract<HashedSubject>[] = contractsOf("map");
export const sharedSetContracts: Contract<HashedSubject>[] = contractsOf("set");
