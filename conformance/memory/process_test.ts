// What shows only in a process of its own. Each program in programs/ makes its own assertions.

import { lacks, output } from "../install/commands.ts";

function test(name: string, program: string, ...flags: string[]): void {
  const url = import.meta.resolve(`./programs/${program}.ts`);
  Deno.test(name, { ignore: lacks("read", "run", "env") }, async () => {
    await output(["deno", "run", ...flags, url]);
  });
}

test(
  "[MEM-3] Every collection works with code generation turned off.",
  "no_code_generation",
  "--v8-flags=--disallow-code-generation-from-strings",
);

test(
  "[MEM-3] Without code generation only a shared map's own comparator is refused, and it says why.",
  "comparators",
  "--v8-flags=--disallow-code-generation-from-strings",
);

test(
  "[MEM-4] One shared collection too many is a RangeError, and the process goes on.",
  "too_many",
);

test(
  "[MEM-5] Threads and collections are told apart under a fixed random seed.",
  "fixed_seed",
  "--seed=1",
  "--allow-read",
);
