import { plans } from "./locale_plan.ts";
import { testPlans } from "./plan.ts";

testPlans(plans);
