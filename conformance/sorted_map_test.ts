import { plans } from "./sorted_map_plan.ts";
import { testPlans } from "./plan.ts";

testPlans(plans);
