import { plans } from "./list_plan.ts";
import { testPlans } from "./plan.ts";

testPlans(plans);
