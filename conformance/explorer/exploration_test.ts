import { testPlans } from "../harness/plan.ts";
import { plans } from "./exploration_plan.ts";

testPlans(plans);
