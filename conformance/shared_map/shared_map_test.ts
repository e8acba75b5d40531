import { plans } from "./shared_map_plan.ts";
import { testPlans } from "../harness/plan.ts";

testPlans(plans);
