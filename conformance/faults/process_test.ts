// Faults that show only in a whole process: whether it exits, its permissions, and its memory.
// Each program in programs/ makes its own assertions.

import { assert, assertEquals, assertStringIncludes } from "../../spec/deps.ts";
import { optionsFromArguments } from "../../spec/tools/runner/register.ts";

/** Programs that repeat their work take it as an argument, and multiply their volume by it. */
const EFFORT = optionsFromArguments().effort ?? 1;
const TIME_LIMIT_MS = 180_000 * Math.max(1, EFFORT);
const canRun = Deno.permissions.querySync({ name: "run" }).state === "granted";

interface Run {
  flags?: string[];
  /** A command that runs Deno. */
  under?: string[];
}

/** Runs a program, which must end by itself with status 0. */
async function run(program: string, { flags = ["-R"], under = [] }: Run = {}) {
  const url = import.meta.resolve(`./programs/${program}.ts`);
  const [command, ...rest] = [
    ...under,
    Deno.execPath(),
    "run",
    "--no-prompt",
    ...flags,
    url,
    `${EFFORT}`,
  ];
  const deadline = new AbortController();
  const timer = setTimeout(() => deadline.abort(), TIME_LIMIT_MS);
  const output = await new Deno.Command(command, { args: rest, signal: deadline.signal }).output();
  clearTimeout(timer);
  const [stdout, stderr] = [output.stdout, output.stderr].map((b) => new TextDecoder().decode(b));
  assert(output.success, `${program} ended with ${output.signal ?? output.code}:\n${stderr}`);
  return { stdout, stderr };
}

function test(name: string, fn: () => Promise<unknown>, ignore = false): void {
  Deno.test({ name, ignore: ignore || !canRun, fn: async () => void await fn() });
}

test("[FLT-1] Collections and their callers survive a stream of injected deaths.", () =>
  run("deaths"));

test("[FLT-1] An uncaught error goes to the running task's caller, or else to the console.", async () => {
  assertStringIncludes((await run("stray_error")).stderr, "left behind");
});

test("[FLT-9] close() rejects waiting and looping tasks, and the process exits.", () =>
  run("close"));

test("[FLT-9] Threads that started by themselves allow a cluster, and let the process exit.", () =>
  run("automatic"));

test("[FLT-10] Without permission, startLocales names the flag, and collections still work.", () =>
  run("no_permission", { flags: [] }));

test("[FLT-11] Too many locales or coforall tasks are refused before any starts.", () =>
  run("limits"));

test("[FLT-3] A first blocking wait on a nearly full stack overflows, and harms no call.", () =>
  run("deep_wait"));

test("[FLT-12] Bulk calls take a million elements.", () => run("bulk"));

test("[FLT-13] Short-lived shared collections, passed to tasks too, are freed.", () =>
  run("short_lived", { flags: ["-R", "--v8-flags=--expose-gc"] }));

test("[FLT-13] The results of queued calls are freed while an earlier one still runs.", () =>
  run("level_memory", { flags: ["-R", "--v8-flags=--expose-gc"] }));

test("[FLT-13] Large short-lived shared collections are freed before they pile up.", () =>
  run("short_lived_large"));

test("[LOC-7] numPUs follows taskset, with and without permission to read /proc.", async () => {
  const { stdout } = await new Deno.Command("taskset", { args: ["-pc", `${Deno.pid}`] }).output();
  const [, cpu] = /: (\d+)/.exec(new TextDecoder().decode(stdout))!;
  const under = ["taskset", "-c", cpu];
  const exact = JSON.parse((await run("machine", { flags: ["-A"], under })).stdout);
  assertEquals([exact.cores, exact.threads, exact.hostname], [1, 1, Deno.hostname()]);
  assert(exact.allThreads >= navigator.hardwareConcurrency);
  const fallback = JSON.parse((await run("machine", { under })).stdout);
  assertEquals(fallback, { cores: 1, threads: 1, allThreads: 1, hostname: "localhost" });
}, Deno.build.os !== "linux");
