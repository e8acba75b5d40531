// The contracts of the explorer itself.

import type { Contract } from "../runner/contract.ts";
import { memory } from "./memory.ts";
import { reporting } from "./reporting.ts";
import { searching } from "./searching.ts";
import { waiting } from "./waiting.ts";

export const explorationContracts: readonly Contract[] = [
  ...searching,
  ...memory,
  ...waiting,
  ...reporting,
];
