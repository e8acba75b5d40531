// Parallel loops and pipelines.

import { broadcastContracts } from "./broadcasting.ts";
import { chainContracts } from "./chains.ts";
import { consumeContracts } from "./consuming.ts";
import { elementContracts } from "./elements.ts";
import { endContracts } from "./ends.ts";
import { parallelLoopContracts } from "./loops.ts";
import { sortContracts } from "./sorting.ts";
import { splittingContracts } from "./splitting.ts";
import { stoppingContracts } from "./stopping.ts";
import { valueContracts } from "./values.ts";

export const parallelContracts = [
  ...parallelLoopContracts,
  ...consumeContracts,
  ...chainContracts,
  ...endContracts,
  ...valueContracts,
  ...elementContracts,
  ...broadcastContracts,
  ...stoppingContracts,
  ...splittingContracts,
  ...sortContracts,
];
