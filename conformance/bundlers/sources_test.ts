// Programs that are bundled with the library's sources, as Deno users have them.

import { join } from "node:path";
import { assertEquals, assertMatch } from "../../spec/deps.ts";
import { lacks, ROOT, scratch } from "../install/commands.ts";
import { CHROMIUM, NODE_22, testOn } from "../runtimes/tools.ts";
import { denoBundle, esbuild, pageResult, resultOf, SMALL_AND_NAMED, vite } from "./build.ts";
import { INLINE_RESULT, MODULE_RESULT, programs } from "./programs.ts";

const ignore = lacks("read", "write", "net", "env", "run");
const project = () => scratch(programs(join(ROOT, "mod.ts")));

async function onDeno(cwd: string, entry: string, ...flags: string[]): Promise<unknown> {
  return await resultOf("deno", "run", "-R", await denoBundle(cwd, entry, ...flags));
}

Deno.test("deno bundle: the program runs once, and tasks see the exports", { ignore }, async () => {
  using folder = project();
  for (const flags of [[], ["--minify"], SMALL_AND_NAMED]) {
    assertEquals(await onDeno(folder.path, "inline.js", ...flags), INLINE_RESULT, `${flags}`);
  }
});

Deno.test("deno bundle: a module of tasks serves as the worker", { ignore }, async () => {
  using folder = project();
  await denoBundle(folder.path, "tasks.js", "--minify");
  assertEquals(await onDeno(folder.path, "as_worker.js", "--minify"), MODULE_RESULT);
});

Deno.test("deno bundle: what cannot work is refused with the remedy", { ignore }, async () => {
  using folder = project();
  await denoBundle(folder.path, "tasks.js");
  const refusals = {
    "module.js": /second copy of the library.*as workerUrl/,
    "own_url.js": /bundled program, which would run again; bundle the tasks/,
    "lazy.js": /Cannot start a thread.*as workerUrl/s,
    "bad_worker.js": /workerUrl .* does not import the library/,
  };
  for (const [entry, message] of Object.entries(refusals)) {
    assertMatch(`${await onDeno(folder.path, entry)}`, message);
  }
});

Deno.test(
  "a second copy of the sources is refused only what it cannot do",
  { ignore },
  async () => {
    using folder = project();
    const cwd = folder.path;
    await denoBundle(cwd, "tasks.js");
    const results = await onDeno(cwd, "harmless.js") as unknown[];
    assertEquals(results.slice(0, 2), [[true, 2], [true, 0]]);
    assertMatch(`${results[2]}`, /made by a second copy of the library/);
    assertMatch(`${results[3]}`, /Cannot check for cancellation: .* second copy/);
  },
);

testOn([NODE_22], "esbuild: the sources, as an ES module and as CommonJS", async () => {
  using folder = project();
  for (const format of ["--format=esm", "--platform=node"]) {
    const bundle = await esbuild(folder.path, "inline.js", format, ...SMALL_AND_NAMED);
    assertEquals(await resultOf(NODE_22.path!, bundle), INLINE_RESULT, format);
  }
});

testOn([NODE_22, CHROMIUM], "Vite: the sources", async () => {
  using folder = project();
  await vite(folder.path, "inline.js");
  assertEquals(await pageResult(folder.path), INLINE_RESULT);
});
