import { plans } from "./sorted_map_plan.ts";
import { testPlans } from "../harness/plan.ts";

testPlans(plans);
