import { plans } from "./linearizability_plan.ts";
import { testPlans } from "./plan.ts";

testPlans(plans);
