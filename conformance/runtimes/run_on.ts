// Runs a program of this checkout, such as a benchmark, on Node or Bun.

import { relative, resolve } from "node:path";
import { runScript } from "../harness/catalog.ts";
import { ROOT } from "../install/commands.ts";
import { INSTALL_HINT, runtimesNamed } from "./tools.ts";
import { transpile } from "./transpile.ts";

const USAGE = "Usage: deno run -A conformance/runtimes/run_on.ts node22|node24|bun FILE [ARG...]";

await runScript(USAGE, async () => {
  const [id, file, ...args] = Deno.args;
  if (file === undefined) throw new TypeError("A runtime and a file are needed");
  const [runtime] = runtimesNamed(id);
  if (runtime === undefined || runtime.isBrowser) throw new RangeError(`Cannot run files on ${id}`);
  if (runtime.path === undefined) throw new Error(`${runtime.name} is missing: ${INSTALL_HINT}`);
  const entry = relative(ROOT, resolve(file));
  using tree = await transpile([entry]);
  const program = resolve(tree.path, entry.replace(/ts$/, "js"));
  return (await new Deno.Command(runtime.path, { args: [program, ...args] }).spawn().status)
    .success;
});
