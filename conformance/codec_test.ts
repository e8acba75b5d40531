import { plans } from "./codec_plan.ts";
import { testPlans } from "./plan.ts";

testPlans(plans);
