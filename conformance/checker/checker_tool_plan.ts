import { checkerContracts } from "../../spec/checker_tool/mod.ts";
import type { Subject } from "../../spec/tools/runner/subject.ts";
import { plan } from "../harness/plan.ts";

export const checker: Subject = {
  name: "checkLinearizable",
  module: import.meta.url,
  features: [],
};

export const plans = [
  plan({
    title: "Linearizability checker",
    contracts: checkerContracts,
    subjects: [checker],
  }),
];
