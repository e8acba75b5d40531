// Every contract on every other runtime: with one subject, and a tenth of its cases.

import { assertEquals } from "../../spec/deps.ts";
import { optionsFromArguments } from "../../spec/runner/register.ts";
import { DEFAULT_SEED } from "../../spec/runner/run.ts";
import { failureOf, loadPairs, nameOf, setUp } from "../harness/catalog.ts";
import { LOW_EFFORT, sampleFor, Session, treeFor } from "./session.ts";
import { INSTALL_HINT, required, TESTED } from "./tools.ts";

const missing = TESTED.filter(({ path }) => path === undefined).map(({ name }) => name);
if (missing.length > 0) {
  console.warn(`The tests on ${missing.join(", ")} are left out. To run them, ${INSTALL_HINT}.`);
}

Deno.test(
  "runtimes: all are here, as CLOISTER_REQUIRE_RUNTIMES asks",
  { ignore: !required },
  () => {
    assertEquals(missing, [], INSTALL_HINT);
  },
);

const { effort = 1, seed = DEFAULT_SEED, ...rest } = optionsFromArguments();
const options = { ...rest, seed, effort: effort * LOW_EFFORT };
const pairs = missing.length < TESTED.length ? await loadPairs() : [];

// All is started on first use, so that a filter that picks none of these tests costs nothing.
const resources = new AsyncDisposableStack();
let tree: string | undefined;
let session: Session | undefined;
Deno.test.afterAll(async () => {
  await session?.[Symbol.asyncDispose]();
  await resources.disposeAsync();
});

for (const runtime of TESTED) {
  if (runtime.path === undefined) {
    Deno.test(`${runtime.name}: the contracts`, { ignore: true }, () => {});
    continue;
  }
  for (const pair of sampleFor(runtime, pairs, seed)) {
    const settings = { ignore: pair.plan.ignore, sanitizeOps: false, sanitizeResources: false };
    Deno.test(nameOf(pair, runtime), settings, async () => {
      if (tree === undefined) {
        tree = resources.use(await treeFor(pairs)).path;
        resources.use(await setUp(pairs));
      }
      if (session?.runtime !== runtime) {
        await session?.[Symbol.asyncDispose]();
        session = new Session(runtime, tree);
      }
      const result = await session.run(pair, options);
      if (result.status === "fail") throw new Error(failureOf(pair, result, runtime));
    });
  }
}
