/** Runs programs as a user would, for the tests of the examples, the docs and the installation. */

import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { assert } from "../../spec/deps.ts";

export const ROOT = fileURLToPath(new URL("../../", import.meta.url));

const TIME_LIMIT = 120_000;

/** Whether any of these permissions is missing. It never prompts. */
export function lacks(...names: ("read" | "write" | "net" | "env" | "run")[]): boolean {
  return names.some((name) => Deno.permissions.querySync({ name }).state !== "granted");
}

type Options = Pick<Deno.CommandOptions, "cwd" | "env">;

/** Runs a command to its end, which must come by itself. "deno" is the Deno that runs the tests. */
export async function run([program, ...args]: string[], { cwd = ROOT, env }: Options = {}) {
  const { code, signal, stdout, stderr } = await new Deno.Command(
    program === "deno" ? Deno.execPath() : program,
    {
      args,
      cwd,
      env: { NO_COLOR: "1", DENO_NO_UPDATE_CHECK: "1", ...env },
      stdin: "null",
      signal: AbortSignal.timeout(TIME_LIMIT),
    },
  ).output();
  const decoder = new TextDecoder();
  const result = { code, stdout: decoder.decode(stdout), stderr: decoder.decode(stderr) };
  assert(
    signal === null,
    `${program} ${args.join(" ")} hung or crashed (${signal}):\n${result.stderr}`,
  );
  return result;
}

/** The standard output of a command that must succeed. */
export async function output(command: string[], options?: Options): Promise<string> {
  const { code, stdout, stderr } = await run(command, options);
  assert(code === 0, `${command.join(" ")} exited with ${code}:\n${stdout}${stderr}`);
  return stdout;
}

/** Starts a server, and waits for it to print its address on loopback. Disposal ends it. */
export async function serving(
  [program, ...args]: string[],
  { cwd = ROOT, env }: Options = {},
): Promise<{ url: string } & AsyncDisposable> {
  const child = new Deno.Command(program === "deno" ? Deno.execPath() : program, {
    args,
    cwd,
    env: { NO_COLOR: "1", ...env },
    stdin: "null",
    stdout: "piped",
  }).spawn();
  const lines = child.stdout.pipeThrough(new TextDecoderStream());
  let printed = "";
  for await (const text of lines.values({ preventCancel: true })) {
    const url = /(http:\/\/127\.0\.0\.1:\d+\/)\s/.exec(printed += text)?.[1];
    if (url === undefined) continue;
    const stop = async () => {
      child.kill();
      await Promise.all([child.status, lines.cancel()]);
    };
    return { url, [Symbol.asyncDispose]: stop };
  }
  throw new Error(`${program} ended with no address: ${printed}`);
}

/** A directory outside the checkout that holds these files, and is removed after use. */
export function scratch(
  files: Record<string, string | Uint8Array> = {},
): { path: string } & Disposable {
  const path = Deno.makeTempDirSync({ prefix: "cloister-" });
  for (const [name, content] of Object.entries(files)) {
    Deno.mkdirSync(dirname(join(path, name)), { recursive: true });
    Deno.writeFileSync(
      join(path, name),
      typeof content === "string" ? new TextEncoder().encode(content) : content,
    );
  }
  return { path, [Symbol.dispose]: () => Deno.removeSync(path, { recursive: true }) };
}
