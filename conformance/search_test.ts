import { plans } from "./search_plan.ts";
import { testPlans } from "./plan.ts";

testPlans(plans);
