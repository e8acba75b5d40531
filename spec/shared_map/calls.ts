// Calls on so few keys that threads meet.

import { fc } from "../deps.ts";
import type { HashedCall } from "../tools/programs/drivers/hashed.ts";
import { fresh } from "../tools/programs/programs.ts";

const key = fc.nat(3);

export const lookUp: fc.Arbitrary<HashedCall> = fc.tuple(fc.constant("get"), key);
export const removal: fc.Arbitrary<HashedCall> = fc.tuple(fc.constant("remove"), key);
export const wholeCall: fc.Arbitrary<HashedCall> = fc.tuple(
  fc.constantFrom("size", "toArray", "clear"),
);

export const WRITES: Record<"map" | "set", fc.Arbitrary<HashedCall>> = {
  map: fc.oneof(
    fc.tuple(fc.constantFrom("add", "addOrSet", "getOrInsert"), key, fresh),
    fc.tuple(fc.constant("increment"), key),
  ),
  set: fc.tuple(fc.constant("add"), key, fc.constant(0)),
};

export type HashedKind = keyof typeof WRITES;

export function anyCall(kind: HashedKind): fc.Arbitrary<HashedCall> {
  return fc.oneof(WRITES[kind], WRITES[kind], lookUp, removal, wholeCall);
}
