import { plans } from "./collection_plan.ts";
import { testPlans } from "./plan.ts";

testPlans(plans);
