import { testPlans } from "../harness/plan.ts";
import { plans } from "./machines_plan.ts";

testPlans(plans);
