// SharedMap and SharedSet: keys by value, in no order, for many threads at once.

import type { Contract } from "../tools/runner/contract.ts";
import { keyContracts, setContracts } from "./keys.ts";
import type { HashedSubject } from "./subject.ts";
import { mapThreadContracts, setThreadContracts, threadContracts } from "./threads.ts";
import { valueContracts } from "./values.ts";

export type {
  HashedFeature,
  HashedLike,
  HashedSubject,
  SharedMapLike,
  SharedMapSubject,
} from "./subject.ts";

export const sharedMapContracts = [
  ...keyContracts,
  ...valueContracts,
  ...threadContracts,
  ...mapThreadContracts,
] as Contract<HashedSubject>[];

export const sharedSetContracts: Contract<HashedSubject>[] = [
  ...keyContracts,
  ...setContracts,
  ...threadContracts,
  ...setThreadContracts,
];
