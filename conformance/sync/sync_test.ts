import { testPlans } from "../harness/plan.ts";
import { plans } from "./sync_plan.ts";

testPlans(plans);
