import { explorationContracts } from "../../spec/exploration/mod.ts";
import type { Subject } from "../../spec/runner/subject.ts";
import { plan } from "../harness/plan.ts";

export const explorer: Subject = { name: "explore", module: import.meta.url, features: [] };

export const plans = [
  plan({ title: "Explorer", contracts: explorationContracts, subjects: [explorer] }),
];
