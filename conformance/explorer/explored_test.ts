import { testPlans } from "../harness/plan.ts";
import { plans } from "./explored_plan.ts";

testPlans(plans);
