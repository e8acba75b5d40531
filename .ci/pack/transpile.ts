// The sources as JavaScript with types, by `deno pack`. That has no flag to skip its type check,
// which takes most of the time of an installation from git, so it is given a copy that opts out.

import { cpSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { ROOT, runIn } from "./run.ts";

const PACKED = ["deno.json", "deno.lock", "LICENSE", "README.md", "docs", "mod.ts", "lib", "spec"];
const NO_CHECK = "// @ts-nocheck\n";

function rewriteCode(folder: string, change: (text: string) => string): void {
  for (const name of readdirSync(folder, { recursive: true, encoding: "utf8" })) {
    const path = join(folder, name);
    if (/\.[jt]s$/.test(name)) Deno.writeTextFileSync(path, change(Deno.readTextFileSync(path)));
  }
}

/** Leaves the result in package/, under `work`. */
export async function transpile(work: string): Promise<void> {
  const sources = join(work, "sources"), plain = join(work, "plain.tgz");
  for (const name of PACKED) cpSync(join(ROOT, name), join(sources, name), { recursive: true });
  rewriteCode(sources, (text) => NO_CHECK + text);
  const flags = ["--allow-dirty", "--no-source-maps"];
  await runIn(sources, Deno.execPath(), "pack", ...flags, "--output", plain);
  await runIn(work, "tar", "-xzf", plain);
  Deno.removeSync(join(work, "package/deno.lock"));
  rewriteCode(join(work, "package"), (text) => text.replaceAll(NO_CHECK, ""));
}
