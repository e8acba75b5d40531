// Bundles a project's program into its dist/ folder, and runs the result.

import { join } from "node:path";
import { bundlerReady } from "../install/bundler.ts";
import { output } from "../install/commands.ts";
import { firstLogOf, ISOLATED, launch, serveFolder } from "../runtimes/browser.ts";
import { CHROMIUM, NODE_22, toolPath } from "../runtimes/tools.ts";

export const SMALL_AND_NAMED = ["--minify", "--keep-names"];

export async function denoBundle(cwd: string, entry: string, ...flags: string[]): Promise<string> {
  await bundlerReady();
  await output(["deno", "bundle", ...flags, "-o", `dist/${entry}`, entry], { cwd });
  return join(cwd, "dist", entry);
}

/** With `--platform=node` and no format, esbuild writes CommonJS. */
export async function esbuild(cwd: string, entry: string, ...flags: string[]): Promise<string> {
  const isCommonJs = flags.includes("--platform=node") && !flags.includes("--format=esm");
  const bundle = join(cwd, "dist", isCommonJs ? entry.replace(/js$/, "cjs") : entry);
  await output([toolPath(".bin/esbuild"), "--bundle", ...flags, `--outfile=${bundle}`, entry], {
    cwd,
  });
  return bundle;
}

export const pageFor = (script: string, type = "module") =>
  `<!doctype html><script type="${type}" src="./${script}"></script>`;

export async function vite(cwd: string, entry: string, config?: object): Promise<void> {
  Deno.writeTextFileSync(join(cwd, "index.html"), pageFor(entry));
  if (config) {
    Deno.writeTextFileSync(join(cwd, "vite.config.js"), `export default ${JSON.stringify(config)}`);
  }
  await output([NODE_22.path!, toolPath("vite/bin/vite.js"), "build"], { cwd });
}

/** It takes webpack's settings, and rewrites a program as webpack does. */
export async function rspack(cwd: string, ...builds: object[]): Promise<void> {
  const script = `const [tool, builds] = process.argv.slice(1);
    require(tool).rspack(JSON.parse(builds), (error, stats) => {
      if (error || stats.hasErrors()) throw error ?? new Error(stats.toString("errors-only"));
    });`;
  const settings = JSON.stringify(builds.map((build) => ({ mode: "production", ...build })));
  await output([NODE_22.path!, "-e", script, toolPath("@rspack/core/dist/index.js"), settings], {
    cwd,
  });
}

export async function resultOf(...command: string[]): Promise<unknown> {
  return JSON.parse(await output(command));
}

/** What the project's dist/index.html prints in Chromium. */
export async function pageResult(cwd: string, headers: Record<string, string> = {}) {
  await using server = serveFolder(join(cwd, "dist"), { ...ISOLATED, ...headers });
  await using browser = await launch(CHROMIUM);
  return await firstLogOf(browser, `${server.origin}/index.html`);
}
