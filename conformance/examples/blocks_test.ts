// Runs each `ts` block of the manual and of the JSDoc as a program, from the project's root. A comment
// after a `console.log(...)` must be what it prints, white space aside; if it prints several times,
// the comment lists them with commas. A block that reads CLOISTER_REDIS_URL gets a server.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { assertEquals } from "../../spec/deps.ts";
import { lacks, output, ROOT, scratch } from "../install/commands.ts";
import * as redis from "../redis/availability.ts";
import { Server } from "../redis/server.ts";
import { blocksIn, falseClaims } from "./blocks.ts";

const ignore = lacks("read", "write", "run");
const needsRedis = (code: string) => code.includes("CLOISTER_REDIS_URL");

function documentedFiles(): string[] {
  const inFolders = ["docs", "lib", "spec"].flatMap((folder) =>
    readdirSync(join(ROOT, folder), { recursive: true, encoding: "utf8" })
      .filter((name) => /\.(md|ts)$/.test(name)).sort().map((name) => `${folder}/${name}`)
  );
  return ["README.md", "mod.ts", ...inFolders];
}

/** Starts Redis, and the machines that the block joins. It gives the variables that lead to them. */
async function startServers(code: string, stack: AsyncDisposableStack) {
  const { url } = stack.use(await Server.start());
  const env = { CLOISTER_REDIS_URL: url, CLOISTER_SECRET: crypto.randomUUID() };
  const group = /\bgroup: "(.+?)"/.exec(code)?.[1];
  const numLocales = Number(/\bnumLocales: (\d+)/.exec(code)?.[1]);
  for (let id = 1; group !== undefined && id < numLocales; id++) {
    const args = ["run", "-A", "lib/redis/locales/serve.ts", "--group", group, "--threads", "1"];
    const options = { args, env, cwd: ROOT, stdin: "null", stdout: "null" } as const;
    stack.use(new Deno.Command(Deno.execPath(), options).spawn());
  }
  return env;
}

async function faultsOf(code: string): Promise<string[]> {
  await using stack = new AsyncDisposableStack();
  const { path } = stack.use(scratch({ "block.ts": code })), program = join(path, "block.ts");
  const env = { TMPDIR: path, ...needsRedis(code) && await startServers(code, stack) };
  const command = /\bDeno\.test\(/.test(code) ? "test" : "run";
  const preload = import.meta.resolve("./mark_output.ts");
  const options = ["-A", "--no-check", "--config", "deno.json", "--preload", preload];
  return falseClaims(code, await output(["deno", command, ...options, program], { env }));
}

for (const file of lacks("read") ? [] : documentedFiles()) {
  for (const { line, code } of blocksIn(readFileSync(join(ROOT, file), "utf8"))) {
    Deno.test({
      name: `blocks: ${file}:${line}`,
      ignore: ignore || (needsRedis(code) && redis.ignore),
      fn: async () => assertEquals(await faultsOf(code), []),
    });
  }
}

Deno.test("blocks: a comment that is not what its call prints is found", { ignore }, async () => {
  const [{ code }] = blocksIn(
    [
      "```ts",
      'console.log([1, 2], "a // b)"); // [1, 2] a // b)',
      "for (const n of [1, 2]) console.log(n); // 2, 1",
      "console.log(",
      "  1 + 1,",
      "); // 3",
      "",
      "if (Deno.args.length > 0) console.log(4); // 4",
      "console.log(Math.random());",
      "```",
    ].map((line) => ` * ${line}`.trimEnd()).join("\n"),
  );
  assertEquals(await faultsOf(code), [
    "Line 2 of the block says 2, 1, but printed 1, 2",
    "Line 3 of the block says 3, but printed 2",
    "Line 7 of the block says 4, but printed nothing",
  ]);
});
