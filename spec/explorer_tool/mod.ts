// The contracts of the explorer itself.

import type { Contract } from "../tools/runner/contract.ts";
import { memory } from "./memory.ts";
import { reporting } from "./reporting.ts";
import { searching } from "./searching.ts";
import { waiting } from "./waiting.ts";

export const explorerContracts: readonly Contract[] = [
  ...searching,
  ...memory,
  ...waiting,
  ...reporting,
];
