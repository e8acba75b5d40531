// Modules of tasks that need files of their own: main modules, and those that fail to load.

import { join } from "node:path";
import { here, moduleTask, on, parallel, startLocales } from "../../mod.ts";
import { assertEquals, assertRejects, assertStringIncludes } from "../../spec/deps.ts";
import { lacks, output, run, scratch } from "../install/commands.ts";

function test(name: string, fn: () => Promise<void>): void {
  Deno.test({ name, ignore: lacks("read", "write", "run"), fn });
}

const HEAD = `
  import { exportToThreads, moduleTask, parallel } from "${import.meta.resolve("../../mod.ts")}";
  export const double = (n) => 2 * n;
  const work = async (task) => console.log(await parallel([1, 2]).map(task).sum());`;

const MARK = "exportToThreads(import.meta, { double });";

test("[LOC-40] A main module gives out its own functions only from under a guard.", async () => {
  using folder = scratch({
    "guarded.js": `${HEAD} ${MARK} if (import.meta.main) await work(double);`,
    "marked.js": `${HEAD} ${MARK} console.log("began"); await null; work(double);`,
    "named.js": `${HEAD} await work(moduleTask(import.meta.url, "double"));`,
  });
  const command = (name: string) => ["deno", "run", "-R", join(folder.path, name)];
  assertEquals(await output(command("guarded.js")), "6\n");
  for (const [name, printed] of [["marked.js", "began\n"], ["named.js", ""]]) {
    const { code, stdout, stderr } = await run(command(name));
    assertEquals([code, stdout], [1, printed]);
    assertStringIncludes(stderr, "if (import.meta.main)");
  }
});

test("[LOC-49] A module that failed to load is loaded anew by a later call.", async () => {
  using folder = scratch({
    "imports.js": 'export { f } from "./made.js";',
    "reads.js": 'export { f } from "./reader.js";',
    "reader.js": `const text = Deno.readTextFileSync(new URL("data.txt", import.meta.url));
      export const f = () => text;`,
  });
  const task = (name: string) => moduleTask<() => string>(join(folder.path, name), "f");
  await using _cluster = await startLocales({ maxTaskPar: 1, maxThreads: 1 });
  await assertRejects(() => on(here(), task("imports.js")), Error, "made.js");
  Deno.writeTextFileSync(join(folder.path, "made.js"), 'export const f = () => "made";');
  assertEquals(await on(here(), task("imports.js")), "made");
  const read = () => parallel([0]).map(task("reads.js")).toArray();
  await assertRejects(read, Error, "data.txt");
  Deno.writeTextFileSync(join(folder.path, "data.txt"), "read");
  assertEquals(await read(), ["read"]);
});

test("[LOC-16] A module task may be named by an absolute path, and be CommonJS.", async () => {
  using folder = scratch({ "50% #1.cjs": "Object.assign(module.exports, { f: (n) => n + 1 });" });
  const task = moduleTask<(n: number) => number>(join(folder.path, "50% #1.cjs"), "f");
  await using _cluster = await startLocales({ maxTaskPar: 1 });
  assertEquals(await on(here(), task, 1), 2);
});
