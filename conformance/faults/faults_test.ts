import { testPlans } from "../plan.ts";
import { plans } from "./faults_plan.ts";

testPlans(plans);
