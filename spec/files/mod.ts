// Reading files: `readLines` and `readCsv`.

import { csvContracts } from "./csv.ts";
import { lineContracts } from "./lines.ts";

export { filePipelineContracts } from "./pipelines.ts";

/** Those that need no threads. */
export const fileContracts = [...lineContracts, ...csvContracts];
