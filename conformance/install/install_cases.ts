/** From outside the checkout, a program that starts locales and shares a map runs, however installed. */

import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { assertEquals } from "../../spec/deps.ts";
import { serveCheckout } from "./serve_checkout.ts";
import { lacks, output, ROOT, scratch } from "./commands.ts";

const ignore = lacks("read", "write", "net", "env", "run");

/** A user's programs: main.ts has inline tasks, and modules.ts a task from a file of its own. */
function programs(specifier: string): Record<string, string> {
  const program = (task: string) => `
    import { coforall, here, locales, moduleTask, SortedMap, startLocales } from "${specifier}";
    await using _cluster = await startLocales({ numLocales: 2, maxTaskPar: 1 });
    const map = new SortedMap([], { parSafe: true, keyType: "string", valType: "int32" });
    await coforall(locales(), ${task}, map);
    console.log(String(map));`;
  const sign = `(_: unknown, map: SortedMap<string, number>) => map.add("at" + here().id, 1)`;
  return {
    "main.ts": program(sign),
    "modules.ts": program(`moduleTask(import.meta.resolve("./tasks.ts"), "sign")`),
    "tasks.ts": `import { here, type SortedMap } from "${specifier}"; export const sign = ${sign};`,
  };
}

async function assertRuns(cwd: string, ...args: string[]): Promise<void> {
  const env = { DENO_DIR: join(cwd, ".cache") };
  assertEquals(await output(["deno", "run", ...args], { cwd, env }), "{at0: 1, at1: 1}\n");
}

async function assertBothRun(cwd: string, ...flags: string[]): Promise<void> {
  for (const file of ["main.ts", "modules.ts"]) await assertRuns(cwd, "-R", ...flags, file);
}

Deno.test("install: from an HTTP URL with no config file, then offline", { ignore }, async () => {
  await using server = serveCheckout();
  const host = `127.0.0.1:${server.addr.port}`;
  using project = scratch(programs(`http://${host}/mod.ts`));
  await assertRuns(project.path, `--allow-import=${host}`, "main.ts");
  await assertBothRun(project.path, `--allow-import=${host}`, "--cached-only");
});

Deno.test("install: deno cache alone fetches the worker too", { ignore }, async () => {
  await using server = serveCheckout();
  const host = `127.0.0.1:${server.addr.port}`;
  using project = scratch(programs(`http://${host}/mod.ts`));
  const env = { DENO_DIR: join(project.path, ".cache") };
  await output(["deno", "cache", `--allow-import=${host}`, "main.ts"], { cwd: project.path, env });
  await assertRuns(project.path, `--allow-import=${host}`, "--cached-only", "main.ts");
});

Deno.test("install: from a git clone", { ignore }, async () => {
  using project = scratch(programs("./cloister/mod.ts"));
  await output(["git", "clone", "--quiet", pathToFileURL(ROOT).href, "cloister"], {
    cwd: project.path,
  });
  await assertBothRun(project.path, "--cached-only");
});
