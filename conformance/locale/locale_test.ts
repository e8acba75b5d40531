import { plans } from "./locale_plan.ts";
import { testPlans } from "../harness/plan.ts";

testPlans(plans);
