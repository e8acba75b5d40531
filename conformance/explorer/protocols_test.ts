import { testPlans } from "../harness/plan.ts";
import { plans } from "./protocols_plan.ts";

testPlans(plans);
