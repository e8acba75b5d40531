// The sources as JavaScript, for runtimes that cannot run them as they are. Each module stays a
// file of its own, so `import.meta.url` still names it, and workers can import it.

import { existsSync, readdirSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { bundlerReady } from "../install/bundler.ts";
import { output, ROOT, scratch } from "../install/commands.ts";
import { loadTool } from "./tools.ts";

const FOLDERS = ["lib", "spec", "conformance", "examples", "bench"];

/** Browsers cannot load these, so they are bundled for the other runtimes. */
const SERVER_PACKAGES = /^npm:(@redis|piscina)/;

function sources(): string[] {
  const inFolders = FOLDERS.flatMap((folder) =>
    readdirSync(join(ROOT, folder), { recursive: true }).map((name) => join(folder, `${name}`))
  );
  return ["mod.ts", ...inFolders].filter((file) => /(?<!_test|_cases|\.d)\.ts$/.test(file));
}

const vendored = (specifier: string) => `vendor/${specifier.slice(4).replace(/\W+/g, "_")}.js`;

/**
 * A temporary copy of the checkout in JavaScript. It has the npm packages that `entries`, which
 * are paths in the checkout, lead to.
 */
export async function transpile(entries: string[]): Promise<{ path: string } & Disposable> {
  const esbuild = loadTool("esbuild");
  const files: Record<string, string> = { "package.json": '{ "type": "module" }' };
  const imports = new Map<string, string[]>();
  await Promise.all(
    sources().map(async (file) => {
      const { code } = await esbuild.transform(Deno.readTextFileSync(join(ROOT, file)), {
        loader: "ts",
        target: "node22",
        sourcefile: file,
      });
      imports.set(file, []);
      const found = imports.get(file)!;
      files[file.replace(/ts$/, "js")] = code
        .replace(/"([\w./]+)\.ts"/g, (text: string, stem: string) => {
          const target = join(dirname(file), `${stem}.ts`);
          if (!existsSync(join(ROOT, target))) return text;
          found.push(target);
          return `"${stem}.js"`;
        })
        .replace(/(?<=from |import\()"(npm:[^"]+)"/g, (_: string, specifier: string) => {
          found.push(specifier);
          return `"./${relative(dirname(file), vendored(specifier))}"`;
        });
    }),
  ).finally(() => esbuild.stop());

  const reached = new Set(entries);
  for (const file of reached) imports.get(file)?.forEach((each) => reached.add(each));
  const tree = scratch(files);
  for (const specifier of reached) {
    if (specifier.startsWith("npm:")) await vendor(specifier, tree.path);
  }
  return tree;
}

/** Deno has the package already, at the version in deno.lock. */
async function vendor(specifier: string, tree: string): Promise<void> {
  // The names are spelt out, since `export *` finds none in a CommonJS module.
  const entry = join(tree, "vendor_entry.mjs");
  const names = Object.keys(await import(specifier)).filter((name) => /^[\w$]+$/.test(name));
  const exports = names.map((name, i) => `const $${i} = all.${name}; export { $${i} as ${name} };`);
  const head = `import * as found from "${specifier}"; const all = { ...found };`;
  Deno.writeTextFileSync(entry, [head, ...exports].join("\n"));
  const platform = SERVER_PACKAGES.test(specifier) ? "deno" : "browser";
  const target = join(tree, vendored(specifier));
  const config = join(ROOT, "deno.json");
  await bundlerReady();
  await output(["deno", "bundle", "-c", config, "--platform", platform, "-o", target, entry]);
}
