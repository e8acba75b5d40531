// What shows only in a whole process. Each program in programs/ makes its own assertions.

import { optionsFromArguments } from "../../spec/tools/runner/register.ts";
import { lacks, output, scratch } from "../install/commands.ts";

/** A program multiplies its volume by it. */
const EFFORT = optionsFromArguments().effort ?? 1;

function test(name: string, program: string): void {
  const url = import.meta.resolve(`./programs/${program}.ts`);
  Deno.test(name, { ignore: lacks("read", "write", "run") }, async () => {
    using folder = scratch();
    await output(["deno", "run", "-A", url, folder.path, `${EFFORT}`]);
  });
}

test("[FIL-14] Memory is level over many runs, and over a file of any size.", "memory");
test("Loading the library and reading a file wait for none of Deno's Node modules.", "start_up");
test(
  "[FIL-15] A record over the limit, or a thread's death, fails the run and no other.",
  "faults",
);
