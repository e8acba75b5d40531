// What only a process of its own can show.

import { pathToFileURL } from "node:url";
import { assertEquals, assertStringIncludes } from "../../spec/deps.ts";
import { lacks, output, ROOT, run, scratch } from "../install/commands.ts";

const options = { ignore: lacks("read", "write", "run", "env") };

function project(thread: string) {
  return scratch({
    "race.js": `
      export const setup = () => new Int32Array(new SharedArrayBuffer(4));
      export const threads = [(n) => n[0] = 1, ${thread}];`,
    "main.js": `
      import { explore } from "${pathToFileURL(ROOT)}spec/tools/explorer/mod.ts";
      const { verdict, trace } = await explore(import.meta.resolve("./race.js"));
      console.log(verdict, trace);`,
  });
}

Deno.test("explorer: a trace quotes the module's lines", options, async () => {
  using folder = project("\n(n) => { if (n[0] === 0) Atomics.wait(n, 0, 0); }");
  const text = await output(["deno", "run", "-R", "main.js"], { cwd: folder.path });
  assertStringIncludes(text, "deadlock Deadlock");
  assertStringIncludes(text, "race.js:4  (n) => { if (n[0] === 0) Atomics.wait(n, 0, 0); }");
});

Deno.test(
  "explorer: a loop on local values is a hang, and the process exits",
  options,
  async () => {
    using folder = project("(n) => { const seen = n[0]; while (seen === 0); }");
    const text = await output(["deno", "run", "-R", "main.js"], { cwd: folder.path });
    assertStringIncludes(text, "hang Hang: thread 1 ran for seconds without using shared memory");
  },
);

Deno.test("explorer: it names the permission that it lacks", options, async () => {
  using folder = project("() => {}");
  const { code, stderr } = await run(["deno", "run", "main.js"], { cwd: folder.path });
  assertEquals(code, 1);
  assertStringIncludes(stderr, "run with -R");
});
