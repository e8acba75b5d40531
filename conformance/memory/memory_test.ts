import { testPlans } from "../harness/plan.ts";
import { plans } from "./memory_plan.ts";

testPlans(plans);
