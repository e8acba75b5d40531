// Only Node survives a thread that exhausts its heap.

import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { assertEquals, assertMatch } from "../../spec/deps.ts";
import { output, scratch } from "../install/commands.ts";
import { NODE_22, testOn, toolPath } from "../runtimes/tools.ts";

testOn(
  [NODE_22],
  "[FLT-1] On Node, a task that runs out of memory fails, and frees its lock.",
  async () => {
    using folder = scratch();
    const source = fileURLToPath(import.meta.resolve("./programs/out_of_memory.ts"));
    const bundle = join(folder.path, "program.mjs");
    const flags = ["--bundle", "--format=esm", "--platform=node", "--target=node22"];
    await output([toolPath(".bin/esbuild"), source, ...flags, `--outfile=${bundle}`]);
    const printed = await output([NODE_22.path!, "--max-old-space-size=100", bundle]);
    const [message, contents, runs] = JSON.parse(printed);
    assertMatch(message, /^The thread died: .*memory/);
    assertEquals(contents, "{1: 1, 2: 2}");
    assertEquals(runs, [1], "the runs of a call that was sent to a dying thread");
  },
);
