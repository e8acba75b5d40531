import { plans } from "./deque_plan.ts";
import { testPlans } from "../harness/plan.ts";

testPlans(plans);
