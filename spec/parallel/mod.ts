// Parallel loops and pipelines.

import { chainContracts } from "./chains.ts";
import { consumeContracts } from "./consuming.ts";
import { parallelLoopContracts } from "./loops.ts";
import { sortContracts } from "./sorting.ts";
import { stoppingContracts } from "./stopping.ts";
import { valueContracts } from "./values.ts";

export const parallelContracts = [
  ...parallelLoopContracts,
  ...consumeContracts,
  ...chainContracts,
  ...valueContracts,
  ...stoppingContracts,
  ...sortContracts,
];
