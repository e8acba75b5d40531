// The contracts that need a runtime which really kills a thread, and so never apply on Deno.
// For 1,000 kills on each: deno test -A conformance/sync/kills_test.ts -- --effort=84

import { assert } from "../../spec/deps.ts";
import { optionsFromArguments } from "../../spec/runner/register.ts";
import { failureOf, loadPairs } from "../harness/catalog.ts";
import { Session, treeFor } from "../runtimes/session.ts";
import { TESTED } from "../runtimes/tools.ts";

/** Each round is a run of its own, so that no single run comes near the limit on silence. */
const { effort = 1, seed = 1, ...options } = optionsFromArguments();

for (const runtime of TESTED.filter(({ isBrowser }) => !isBrowser)) {
  const name = `${runtime.name}: [LCK-5] Shared collections survive the kills of their threads.`;
  const ignore = runtime.path === undefined;
  Deno.test(name, { ignore, sanitizeOps: false, sanitizeResources: false }, async () => {
    const pairs = await loadPairs("[LCK-5]");
    await using tree = await treeFor(pairs);
    await using session = new Session(runtime, tree.path);
    let cases = 0;
    for (let round = 0; round < effort; round++) {
      for (const pair of pairs) {
        const result = await session.run(pair, { ...options, seed: seed + round });
        if (result.status === "fail") throw new Error(failureOf(pair, result, runtime));
        cases += result.cases;
      }
    }
    assert(cases >= 12 * effort, `Only ${cases} threads were killed`);
  });
}
