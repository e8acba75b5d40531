import { testPlans } from "../harness/plan.ts";
import { plans } from "./explorer_tool_plan.ts";

testPlans(plans);
