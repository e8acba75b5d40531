import { plans } from "./search_plan.ts";
import { testPlans } from "../harness/plan.ts";

testPlans(plans);
