import { linearizabilityContracts } from "../spec/linearizability.ts";
import type { Subject } from "../spec/subject.ts";
import { plan } from "./plan.ts";

export const checker: Subject = {
  name: "checkLinearizable",
  module: import.meta.url,
  features: [],
};

export const plans = [
  plan({
    title: "Linearizability checker",
    contracts: linearizabilityContracts,
    subjects: [checker],
  }),
];
