import { testPlans } from "../harness/plan.ts";
import { plans } from "./interleavings_plan.ts";

testPlans(plans);
