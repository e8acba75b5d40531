// Parallel loops and pipelines.

import { parallelLoopContracts } from "./loops.ts";

export const parallelContracts = [...parallelLoopContracts];
