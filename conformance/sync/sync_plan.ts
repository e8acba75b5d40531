import { plan } from "../harness/plan.ts";
import { workloads } from "../memory/workloads.ts";
import { deaths } from "./deaths.ts";
import { fairness } from "./fairness.ts";
import { nesting } from "./nesting.ts";

const contracts = [...nesting, ...deaths, ...fairness];

export const plans = [plan({ title: "Locks", contracts, subjects: workloads })];
