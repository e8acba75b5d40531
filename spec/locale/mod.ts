// Locales, and the tasks that run on them.

import { abortContracts } from "./aborts.ts";
import { closingContracts } from "./closing.ts";
import { controlContracts } from "./control.ts";
import { machineContracts } from "./machine.ts";
import { markContracts } from "./marks.ts";
import { mistakeContracts } from "./mistakes.ts";
import { taskContracts } from "./tasks.ts";
import { threadContracts } from "./threads.ts";
import { transportContracts } from "./transport.ts";

export type { LocaleSubject } from "./cluster.ts";

export const localeContracts = [
  ...machineContracts,
  ...taskContracts,
  ...transportContracts,
  ...controlContracts,
  ...abortContracts,
  ...closingContracts,
  ...threadContracts,
  ...markContracts,
  ...mistakeContracts,
].sort((a, b) => a.id.localeCompare(b.id, "en", { numeric: true }));
