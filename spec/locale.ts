// Locales, and the tasks that run on them.

import { parallelLoopContracts } from "./locale/loops.ts";
import { machineContracts } from "./locale/machine.ts";
import { taskContracts } from "./locale/tasks.ts";
import { transportContracts } from "./locale/transport.ts";

export type { LocaleSubject } from "./locale/cluster.ts";

export const localeContracts = [
  ...machineContracts,
  ...taskContracts,
  ...transportContracts,
  ...parallelLoopContracts,
].sort((a, b) => a.id.localeCompare(b.id, "en", { numeric: true }));
