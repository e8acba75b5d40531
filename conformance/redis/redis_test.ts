import { assertEquals } from "../../spec/deps.ts";
import { testPlans } from "../harness/plan.ts";
import { hindrance, required } from "./availability.ts";
import { plans } from "./redis_plan.ts";

if (hindrance) console.warn(`The Redis tests are ignored: ${hindrance}.`);

Deno.test("redis: the tests can run, as CLOISTER_REQUIRE_REDIS asks", { ignore: !required }, () => {
  assertEquals(hindrance, undefined);
});

testPlans(plans);
