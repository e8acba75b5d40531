import { plans } from "./collection_plan.ts";
import { testPlans } from "../harness/plan.ts";

testPlans(plans);
