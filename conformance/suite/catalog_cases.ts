// The suite as a whole: nothing in the specification goes unrun, and its commands work.

import { join } from "node:path";
import { applies, titleOf } from "../../spec/tools/runner/contract.ts";
import { assert, assertEquals, assertMatch, assertStringIncludes } from "../../spec/deps.ts";
import { contracts } from "../../spec/mod.ts";
import { loadPairs } from "../harness/catalog.ts";
import { contractsPage, PAGE } from "../harness/contracts_page.ts";
import { lacks, output, run, scratch } from "../install/commands.ts";

if (lacks("read")) {
  console.warn("Tests that need workers are ignored. Add -R (--allow-read) to run them.");
}

const withSubprocesses = { ignore: lacks("read", "write", "run", "env") };

/** The last id of each family that Chapel's documentation gives rise to. */
const FROM_CHAPEL = { COL: 16, OWN: 6, LST: 17, DEQ: 13, MAP: 19, SRC: 7, LOC: 11 };

Deno.test("suite: no id is missing, and each contract has a statement and an origin", () => {
  const ids = new Set(contracts.map(({ id }) => id));
  const wanted = Object.entries(FROM_CHAPEL).flatMap(([family, last]) =>
    Array.from({ length: last }, (_, i) => `${family}-${i + 1}`)
  );
  assertEquals(wanted.filter((id) => !ids.has(id)), []);
  for (const { id, statement, origin } of contracts) {
    assertMatch(id, /^[A-Z]{3}-[1-9]\d*$/);
    assert(statement.endsWith(".") && origin !== "", `${id} lacks a statement or an origin`);
  }
  assertEquals(new Set(contracts.map(titleOf)).size, contracts.length);
});

Deno.test("suite: every contract is published, and is run by some implementation", {
  ignore: lacks("read"),
}, async () => {
  const pairs = await loadPairs();
  const listed = new Set(contracts.map(titleOf));
  const spec = new URL("../../spec/", import.meta.url).href;
  const running = pairs.filter(({ contract, subject }) =>
    contract.module.startsWith(spec) && applies(contract, subject)
  );
  const tested = new Set(running.map(({ contract }) => titleOf(contract)));
  assertEquals([...listed.difference(tested)], [], "Never run");
  assertEquals([...tested.difference(listed)], [], "Missing from spec/mod.ts");
  for (const file of new Set(pairs.map(({ plan }) => plan.testFile))) {
    assertStringIncludes(Deno.readTextFileSync(new URL(file)), "testPlans(");
  }
});

Deno.test("suite: the manual's page of contracts is current", withSubprocesses, async () => {
  const advice = "docs/reference/contracts.md is out of date: run `deno task contracts`";
  assert(Deno.readTextFileSync(PAGE) === await contractsPage(), advice);
});

Deno.test(
  "suite: the report prints a table, and writes Markdown and JSON",
  withSubprocesses,
  async () => {
    using folder = scratch();
    const [markdown, json] = ["report.md", "report.json"].map((name) => join(folder.path, name));
    const options = [
      "--runtimes",
      "deno",
      "--filter",
      "[COL-10]",
      "--markdown",
      markdown,
      "--json",
      json,
    ];
    const text = await output(["deno", "task", "report", ...options]);
    assertMatch(text, /^COL-10 +pass +pass/m);
    assertMatch(text, /^COL-10 +n\/a +n\/a/m);
    assertMatch(Deno.readTextFileSync(markdown), /^\| COL-10 \| pass \|/m);
    const { results } = JSON.parse(Deno.readTextFileSync(json));
    const row = results.find((row: Record<string, unknown>) => row.implementation === "denque");
    assertEquals([row.id, row.status], ["COL-10", "not applicable"]);
  },
);

Deno.test(
  "suite: the soak runs until its time is up, and names a bad option",
  withSubprocesses,
  async () => {
    const soak = [
      "deno",
      "task",
      "soak",
      "--runtimes",
      "deno",
      "--filter",
      "denque [COL-1]",
      "--minutes",
    ];
    assertMatch(await output([...soak, "0.001"]), /[1-9]\d* cases .* 1 of 1 tests, 0 failed/);
    const { code, stderr } = await run([...soak, "soon"]);
    assertEquals(code, 2);
    assertStringIncludes(stderr, "--minutes must be a positive number");
  },
);
