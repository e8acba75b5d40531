import { linearizabilityContracts } from "../../spec/linearizability/mod.ts";
import type { Subject } from "../../spec/runner/subject.ts";
import { plan } from "../harness/plan.ts";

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
