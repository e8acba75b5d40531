// `deno bundle` fetches esbuild on first use, and fails if another process is doing the same.

import { join } from "node:path";
import { output, ROOT } from "./commands.ts";

let ready: Promise<void> | undefined;

/** Await it before anything that runs `deno bundle`, since test files run side by side. */
export function bundlerReady(): Promise<void> {
  return ready ??= fetchInTurn();
}

async function fetchInTurn(): Promise<void> {
  using turn = await Deno.open(new URL(import.meta.url));
  await turn.lock(true);
  await output(["deno", "bundle", join(ROOT, "lib/errors.ts")]);
}
