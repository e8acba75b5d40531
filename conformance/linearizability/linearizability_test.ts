import { plans } from "./linearizability_plan.ts";
import { testPlans } from "../harness/plan.ts";

testPlans(plans);
