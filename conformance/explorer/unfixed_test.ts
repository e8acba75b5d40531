// Two races that thousands of tests on real threads once missed. With their fixes taken out of a
// copy of the library, the generated programs must find both.

import { cpSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { assertEquals, assertMatch } from "../../spec/deps.ts";
import { dequeContracts, sortedMapContracts } from "../../spec/explored/mod.ts";
import type { Contract } from "../../spec/runner/contract.ts";
import { optionsFromArguments } from "../../spec/runner/register.ts";
import { runContract } from "../../spec/runner/run.ts";
import { lacks, ROOT, scratch } from "../install/commands.ts";

const RACES = [{
  name: "an addBulk that cuts its iterator short at the room it saw earlier",
  file: "lib/dist_deque/shared_deque.ts",
  fix: "if (!areAll && elts.length <= this.#room()) return undefined;",
  without: "",
  subject: "deque",
  contract: dequeContracts.find(({ id }) => id === "SCH-3"),
  symptom: /Not linearizable[^]*addBulk\(.*from an iterator/,
}, {
  name: "a look-up that trusts the count of a node which has been reused for text",
  file: "lib/sorted_map/descent.ts",
  fix: "Math.min(ints[2 * node + COUNT], CAPACITY)",
  without: "ints[2 * node + COUNT]",
  subject: "map",
  contract: sortedMapContracts.find(({ id }) => id === "SCH-7"),
  symptom: /Hang: the run did not end/,
}];

function unfix(path: string, fix: string, without: string): void {
  const parts = Deno.readTextFileSync(path).split(fix);
  assertEquals(parts.length, 2, `If the fix in ${path} has been rewritten, update this test`);
  Deno.writeTextFileSync(path, parts.join(without));
}

Deno.test("explorer: generated programs find", { ignore: lacks("read", "write") }, async (t) => {
  using copy = scratch();
  for (const name of ["lib", "mod.ts"]) {
    cpSync(join(ROOT, name), join(copy.path, name), { recursive: true });
  }
  for (const { file, fix, without } of RACES) unfix(join(copy.path, file), fix, without);
  const url = new URL("unfixed.ts", import.meta.url);
  url.searchParams.set("copy", pathToFileURL(join(copy.path, "mod.ts")).href);
  const subjects = await import(url.href);

  for (const { name, subject, contract, symptom } of RACES) {
    await t.step(name, async () => {
      // It stops at the first program that fails, which is seldom far in.
      const options = { seed: optionsFromArguments().seed, effort: 20, shrinkMs: 0 };
      const { failure } = await runContract(
        contract as Contract,
        subjects[subject],
        options,
      );
      assertMatch(failure?.error ?? "No program failed", symptom);
    });
  }
});
