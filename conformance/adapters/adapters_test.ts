import { plans } from "./adapters_plan.ts";
import { testPlans } from "../harness/plan.ts";

testPlans(plans);
