// Locales, and the tasks that run on them.

import { machineContracts } from "./machine.ts";
import { taskContracts } from "./tasks.ts";
import { transportContracts } from "./transport.ts";

export type { LocaleSubject } from "./cluster.ts";

export const localeContracts = [
  ...machineContracts,
  ...taskContracts,
  ...transportContracts,
].sort((a, b) => a.id.localeCompare(b.id, "en", { numeric: true }));
