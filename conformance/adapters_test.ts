import { plans } from "./adapters_plan.ts";
import { testPlans } from "./plan.ts";

testPlans(plans);
