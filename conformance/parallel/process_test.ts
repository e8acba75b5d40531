// What shows only in a whole process. Each program in programs/ makes its own assertions.

import { optionsFromArguments } from "../../spec/tools/runner/register.ts";
import { lacks, output } from "../install/commands.ts";

/** A program multiplies its volume by it. */
const EFFORT = optionsFromArguments().effort ?? 1;

function test(name: string, program: string, v8Flag: string): void {
  const url = import.meta.resolve(`./programs/${program}.ts`);
  Deno.test(name, { ignore: lacks("read", "run") }, async () => {
    await output(["deno", "run", "-R", `--v8-flags=${v8Flag}`, url, `${EFFORT}`]);
  });
}

test(
  "[PAR-16] Module tasks run with no code generation, on threads that start and end by themselves.",
  "no_code_generation",
  "--disallow-code-generation-from-strings",
);

test(
  "[PAR-17] Memory is in step with a finite source, level over a long one, and freed after a run.",
  "memory",
  "--expose-gc",
);

test(
  "[PAR-48] Memory is level over many runs, and idle threads free a broadcast that is disposed of.",
  "many_runs",
  "--no-expose-gc",
);
