import { plan } from "../harness/plan.ts";
import { heapUse } from "./heap_use.ts";
import { steadySize, turnovers } from "./steady_size.ts";
import { workloads } from "./workloads.ts";

export const plans = [
  plan({ title: "Shared memory", contracts: heapUse, subjects: workloads }),
  plan({ title: "Steady size", contracts: steadySize, subjects: turnovers }),
];
