import { plans } from "./parallel_plan.ts";
import { testPlans } from "../harness/plan.ts";

testPlans(plans);
