import { explorerContracts } from "../../spec/explorer_tool/mod.ts";
import type { Subject } from "../../spec/tools/runner/subject.ts";
import { plan } from "../harness/plan.ts";

export const explorer: Subject = { name: "explore", module: import.meta.url, features: [] };

export const plans = [
  plan({ title: "Explorer", contracts: explorerContracts, subjects: [explorer] }),
];
