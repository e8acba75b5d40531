// Faults in a copy of the library, which the generated programs must find: two races that thousands
// of tests on real threads once missed, and two ways for a walk to miss nodes.

import { cpSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { assert, assertEquals, assertMatch, assertStringIncludes } from "../../spec/deps.ts";
import { dequeContracts, sortedMapContracts } from "../../spec/interleavings/mod.ts";
import { explore } from "../../spec/tools/explorer/mod.ts";
import type { Contract } from "../../spec/tools/runner/contract.ts";
import { optionsFromArguments } from "../../spec/tools/runner/register.ts";
import { runContract } from "../../spec/tools/runner/run.ts";
import type { Subject } from "../../spec/tools/runner/subject.ts";
import { lacks, ROOT, scratch } from "../install/commands.ts";
import { everyWalk, forests, protocolContracts } from "./protocols.ts";
import { library } from "./protocols_plan.ts";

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

const WALK_FAULTS = [{
  name: "a walk that ends with its roots, though nodes have been given away",
  file: "lib/parallel/threads/dispatcher.ts",
  fix: "of.parts += parts.length;",
  without: "",
  symptom: /A chunk was complete before its nodes had been visited/,
}, {
  name: "a walk that offers a worker again while nodes are on their way to it",
  file: "lib/parallel/threads/dispatcher.ts",
  fix: "this.#demand.add(idle - this.#offered);",
  without: "this.#demand.add(idle);",
  symptom: /have found no idle worker/,
}];

const SCENARIOS = "conformance/explorer/scenarios";
const ignore = lacks("read", "write");

/** Copies the library to `folder`, with the faults in it. */
function unfix(folder: string, faults: typeof WALK_FAULTS): void {
  for (const name of ["lib", "mod.ts", `${SCENARIOS}/walk.ts`]) {
    cpSync(join(ROOT, name), join(folder, name), { recursive: true });
  }
  const inbox = import.meta.resolve("./scenarios/inbox.ts");
  Deno.writeTextFileSync(join(folder, SCENARIOS, "inbox.ts"), `export * from "${inbox}";`);
  for (const { file, fix, without } of faults) {
    const parts = Deno.readTextFileSync(join(folder, file)).split(fix);
    assertEquals(parts.length, 2, `If the fix in ${file} has been rewritten, update this test`);
    Deno.writeTextFileSync(join(folder, file), parts.join(without));
  }
}

/** The contract must fail with `symptom`, and the call that it prints must give the same run. */
async function assertFinds(contract: Contract, subject: Subject, symptom: RegExp): Promise<void> {
  // It stops at the first program that fails, which is seldom far in.
  const options = { seed: optionsFromArguments().seed, effort: 20, shrinkMs: 0 };
  const { failure } = await runContract(contract, subject, options);
  const message = failure?.error ?? "No program failed";
  assertMatch(message, symptom);
  const [, url, replay] = /explore\("(.+)", \{ replay: "(.+)" \}\)/.exec(message) ?? [];
  assert(url !== undefined, message);
  const { verdict, trace } = await explore(url, { replay });
  assert(verdict !== "ok");
  assertStringIncludes(message, trace!);
}

Deno.test("explorer: generated programs find", { ignore }, async (t) => {
  using copy = scratch();
  unfix(copy.path, RACES);
  const url = new URL("unfixed.ts", import.meta.url);
  url.searchParams.set("copy", pathToFileURL(join(copy.path, "mod.ts")).href);
  const subjects = await import(url.href);
  for (const { name, subject, contract, symptom } of RACES) {
    await t.step(name, () => assertFinds(contract as Contract, subjects[subject], symptom));
  }
});

for (const fault of WALK_FAULTS) {
  Deno.test(`explorer: generated forests find ${fault.name}`, { ignore }, async () => {
    using copy = scratch();
    unfix(copy.path, [fault]);
    const { href } = pathToFileURL(join(copy.path, SCENARIOS, "walk.ts"));
    const contract = protocolContracts.find(({ id }) => id === "SCH-12")!;
    // These forests have the most steals, which saves trying the others first.
    const busy = forests.filter(({ slow, lags, workers }) => slow && lags && workers === 3);
    const property = () => everyWalk(href, busy);
    await assertFinds({ ...contract, property }, library, fault.symptom);
  });
}
