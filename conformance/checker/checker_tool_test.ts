import { plans } from "./checker_tool_plan.ts";
import { testPlans } from "../harness/plan.ts";

testPlans(plans);
