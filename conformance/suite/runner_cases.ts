// The suite's own promises: failures are shrunk and replayable, and nothing makes a run stick.

import {
  assert,
  assertEquals,
  assertMatch,
  assertStringIncludes,
  assertThrows,
} from "../../spec/deps.ts";
import { dequeContracts } from "../../spec/deque/mod.ts";
import { testDeque } from "../../spec/mod.ts";
import { runContract, runsInWorker } from "../../spec/tools/runner/run.ts";
import { denque } from "../adapters/deques.ts";
import { crashing, exiting, hanging, losing } from "./fixtures/faulty_deques.ts";
import { assertReplays, SHRINK_FULLY } from "./fixtures/replay.ts";
import { lacks, run } from "../install/commands.ts";

const iteration = dequeContracts.find(({ id }) => id === "COL-7")!;
const race = dequeContracts.find(({ id }) => id === "DEQ-7")!;
const withWorkers = { ignore: !runsInWorker(losing) };

Deno.test("runner: a failure is shrunk, and its seed and index give it again", async () => {
  const options = { seed: 7, shrinkMs: Infinity };
  const { status, failure } = await runContract(iteration, losing, options);
  assertEquals(status, "fail");
  assertEquals(failure!.counterexample, "[{},[0,1,2]]");
  const replay = await runContract(iteration, losing, { ...options, only: failure!.index });
  assertEquals([replay.cases, replay.failure], [1, failure]);
});

Deno.test("runner: a contract that cannot run says why", async () => {
  assertEquals((await runContract(race, denque)).status, "not applicable");
  const unloadable = { ...denque, features: ["shared"] as const, module: undefined };
  assertEquals((await runContract(race, unloadable)).status, "ignored");
});

Deno.test("runner: a subject that its module does not export is named", withWorkers, async () => {
  const { failure } = await runContract(iteration, { ...denque, name: "Stranger" });
  assertMatch(failure!.error, /"Stranger".*does not export it/);
});

Deno.test("runner: a thread that blocks or exits is a failure", withWorkers, async () => {
  // A pause in a harmless case would pass for a hang too, so only one with the fault is run.
  const options = { seed: 7, shrinkMs: 0 };
  const { index, counterexample } = (await runContract(iteration, losing, options)).failure!;
  const oneCase = { ...options, only: index, hangMs: 300 };
  for (const subject of [hanging, exiting]) {
    const { failure } = await runContract(iteration, subject, oneCase);
    assert(failure?.hung, `${subject.name} gave ${failure?.error}`);
    assertEquals([failure.index, failure.counterexample], [index, counterexample]);
    assertMatch(failure.counterexample, /^\[\{\},\[-?\d+,-?\d+,-?\d+/);
  }
  assertEquals((await runContract(iteration, denque)).status, "pass");
});

Deno.test("runner: an uncaught error in a worker is a failure", withWorkers, async () => {
  const { failure } = await runContract(iteration, crashing);
  assertStringIncludes(failure!.error, "Out of the blue");
});

Deno.test("runner: the printed command replays a failure", {
  ignore: lacks("read", "run", "env"),
}, async () => {
  const file = "conformance/suite/fixtures/failing_suite.ts";
  const options = ["--filter", "[DEQ-1]", "--", "--seed=42", SHRINK_FULLY];
  const first = await run(["deno", "test", "-R", "--no-check", file, ...options]);
  await assertReplays(first.stdout);
});

Deno.test("runner: a faulty subject is refused before any test is registered", () => {
  const faults = { name: 1, features: "sync", module: "deques.ts", effort: "1", make: undefined };
  for (const [field, value] of Object.entries(faults)) {
    assertThrows(() => testDeque({ ...denque, [field]: value }), TypeError, field);
  }
  assertThrows(() => testDeque({ ...denque, effort: 0 }), RangeError, "effort");
  assertThrows(() => testDeque({ ...denque, features: ["shared"] }), TypeError, "share");
});
