import { plans } from "./list_plan.ts";
import { testPlans } from "../harness/plan.ts";

testPlans(plans);
