import { plans } from "./codec_plan.ts";
import { testPlans } from "../harness/plan.ts";

testPlans(plans);
