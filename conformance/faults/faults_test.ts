import { testPlans } from "../harness/plan.ts";
import { plans } from "./faults_plan.ts";

testPlans(plans);
