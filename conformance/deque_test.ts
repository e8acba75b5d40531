import { plans } from "./deque_plan.ts";
import { testPlans } from "./plan.ts";

testPlans(plans);
