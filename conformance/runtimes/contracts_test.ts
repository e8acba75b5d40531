// Every contract on every other runtime: with one subject, and a tenth of its cases.

import { assertEquals } from "../../spec/deps.ts";
import { optionsFromArguments } from "../../spec/tools/runner/register.ts";
import { DEFAULT_SEED } from "../../spec/tools/runner/run.ts";
import { failureOf, loadPairs, nameOf } from "../harness/catalog.ts";
import { LOW_EFFORT, sampleFor, Trials, warnOfMissing } from "../harness/trials.ts";
import { INSTALL_HINT, required, TESTED } from "./tools.ts";

warnOfMissing(TESTED);
const missing = TESTED.filter(({ path }) => path === undefined);

Deno.test(
  "runtimes: all are here, as CLOISTER_REQUIRE_RUNTIMES asks",
  { ignore: !required },
  () => {
    assertEquals(missing.map(({ name }) => name), [], INSTALL_HINT);
  },
);

const { effort = 1, seed = DEFAULT_SEED, ...rest } = optionsFromArguments();
const options = { ...rest, seed, effort: effort * LOW_EFFORT };
const pairs = missing.length < TESTED.length ? await loadPairs() : [];
const trials = new Trials(pairs);
Deno.test.afterAll(() => trials[Symbol.asyncDispose]());

for (const runtime of TESTED) {
  if (missing.includes(runtime)) {
    Deno.test(`${runtime.name}: the contracts`, { ignore: true }, () => {});
    continue;
  }
  for (const pair of sampleFor(runtime, pairs, seed)) {
    const settings = { ignore: pair.plan.ignore, sanitizeOps: false, sanitizeResources: false };
    Deno.test(nameOf(pair, runtime), settings, async () => {
      const result = await trials.run(pair, options, runtime);
      if (result.status === "fail") throw new Error(failureOf(pair, result, runtime));
      assertEquals(result.status, "pass");
    });
  }
}
