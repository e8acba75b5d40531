import { plans } from "./files_plan.ts";
import { testPlans } from "../harness/plan.ts";

testPlans(plans);
