import { parallelContracts } from "../../spec/parallel/mod.ts";
import { plan } from "../harness/plan.ts";
import { subject } from "../locale/locale_plan.ts";

export const plans = [
  plan({ title: "Pipelines and loops", contracts: parallelContracts, subjects: [subject] }),
];
