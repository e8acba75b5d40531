// A browser fetches each module again for each worker, which takes seconds for the library's many
// files. So for the contracts, those files become re-exports of one.

import { join } from "node:path";
import { loadTool } from "./tools.ts";

const PACKAGING = "lib/runtime/bundles/packaging.js";

/** `tree` is from `transpile`. */
export async function mergeLibrary(tree: string): Promise<void> {
  // The merged file holds no program, so a thread can run it as it is.
  const packaging = Deno.readTextFileSync(join(tree, PACKAGING));
  Deno.writeTextFileSync(
    join(tree, PACKAGING),
    packaging.replace(/IS_BUNDLED = .*/, "IS_BUNDLED = false;"),
  );
  const esbuild = loadTool("esbuild");
  const settings = { absWorkingDir: tree, bundle: true, format: "esm", write: false, outdir: "." };
  try {
    const whole = { ...settings, entryPoints: { all: "mod.js" }, metafile: true };
    const files = Object.keys((await esbuild.build(whole)).metafile.inputs);
    // Each entry reaches all of the library, so that all of it lands in one chunk.
    const entryPoints = files.map((file, i) => {
      const entry = `entry_${i}.js`;
      Deno.writeTextFileSync(join(tree, entry), `import "./mod.js"; export * from "./${file}";`);
      return { in: entry, out: file.slice(0, -".js".length) };
    });
    const merged = { ...settings, entryPoints, splitting: true, allowOverwrite: true };
    for (const { path, text } of (await esbuild.build(merged)).outputFiles) {
      Deno.writeTextFileSync(path, text);
    }
  } finally {
    await esbuild.stop();
  }
}
