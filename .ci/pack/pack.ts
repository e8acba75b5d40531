// Makes the npm package. `deno pack` gives the JavaScript and its types. This adds the entries that
// other tools need and a worker built beforehand, and makes every dependency an optional peer.
//
// With --dist, it leaves the package unpacked in dist/, to which the checkout's package.json points.
// npm asks for that as it installs from git.

import { cpSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import config from "../../deno.json" with { type: "json" };
import * as library from "../../mod.ts";
import checkout from "../../package.json" with { type: "json" };
import { ROOT, runIn } from "./run.ts";
import { transpile } from "./transpile.ts";

const USAGE = "Usage: deno task pack DIR";

/** The types need these, whatever `lib` the user's tsconfig.json has. */
const TYPE_LIBS = ["es2022", "esnext.collection", "esnext.disposable", "esnext.iterator"];

/** What `/collections` exports, by file. None of these leads to the code of threads. */
const COLLECTIONS = {
  "collection": ["CollectionImpl"],
  "comparator": ["defaultComparator", "reverseComparator"],
  "errors": ["BrokenCollectionError", "ConcurrentModificationError", "KeyNotFoundError"],
  "list/list": ["List"],
  "search/search": ["binarySearch", "linearSearch", "search"],
  "sorted_map/sorted_map": ["SortedMap"],
};

/** A bundler may drop a file of these folders if none of its exports is used. */
const WITHOUT_SIDE_EFFECTS = ["list", "search", "sorted_map"];

/**
 * A module task that was bundled apart brings a second copy of the library to its thread. The
 * entry hands out the exports of the first, so that classes and the thread's state are shared.
 */
function mainEntry(): string {
  const names = Object.keys(library).join(", ");
  return `import "./mod.js";
import { firstCopy } from "./lib/runtime/install.js";
import { bundleUrl } from "./lib/runtime/worker_code.js";

export const { ${names} } = firstCopy.exports;

firstCopy.provideScope(bundleUrl(), () => ({ ${names} }), () => {
  const inner = () => {};
  return inner;
});
`;
}

/** The main entry keeps all of the library in a bundle, since any task may use any export. */
function collectionsEntry(): string {
  return Object.entries(COLLECTIONS)
    .map(([file, names]) => `export { ${names.join(", ")} } from "./lib/${file}.js";\n`).join("");
}

/** The checkout's package.json, for a package whose root is what dist/ holds there. */
function manifest(peerDependencies: Record<string, string>): object {
  const { files: _, scripts: __, ...rest } = checkout;
  const optional = Object.keys(peerDependencies).map((name) => [name, { optional: true }]);
  return {
    ...JSON.parse(JSON.stringify(rest).replaceAll("./dist/", "./")),
    peerDependencies,
    peerDependenciesMeta: Object.fromEntries(optional),
  };
}

async function build(work: string): Promise<void> {
  const file = (name: string) => join(work, "package", name);
  const read = (name: string) => Deno.readTextFileSync(file(name));
  const write = (name: string, text: string) => Deno.writeTextFileSync(file(name), text);
  const bundle = (entry: string, name: string, ...flags: string[]) =>
    runIn(ROOT, Deno.execPath(), "bundle", ...flags, "--output", file(name), entry);

  await transpile(work);
  const packaging = new URL("packaging.js", import.meta.url);
  Deno.copyFileSync(packaging, file("lib/runtime/bundles/packaging.js"));

  await bundle("mod.ts", "worker.js", "--minify");
  write("worker_text.js", `export const text = ${JSON.stringify(read("worker.js"))};\n`);
  write("index.js", mainEntry());
  write("collections.js", collectionsEntry());
  // For loaders whose `require` takes no ES module, such as jest's.
  await bundle(file("index.js"), "index.cjs", "--format=cjs", "--platform=browser");

  const references = TYPE_LIBS.map((lib) => `/// <reference lib="${lib}" />\n`).join("");
  for (const entry of ["mod.d.ts", "lib/redis/mod.d.ts"]) write(entry, references + read(entry));
  const names = Object.values(COLLECTIONS).flat().join(", ");
  write(
    "collections.d.ts",
    `export type * from "./mod.js";\nexport { ${names} } from "./mod.js";\n`,
  );
  // An older compiler says that this file is not a module, and so prints its name.
  write(checkout.exports["."]["types@<5.6"].replace("./dist/", ""), "");

  const { dependencies } = JSON.parse(read("package.json"));
  write("package.json", JSON.stringify(manifest(dependencies), null, 2));
  for (const folder of WITHOUT_SIDE_EFFECTS) {
    write(`lib/${folder}/package.json`, '{ "type": "module", "sideEffects": false }\n');
  }
}

/** Gives the tarball's path. */
async function archive(work: string, folder: string): Promise<string> {
  const name = `${config.name.replace("@", "").replace("/", "-")}-${config.version}.tgz`;
  await runIn(work, "tar", "-czf", join(folder, name), "package");
  return join(folder, name);
}

function replaceDist(work: string): string {
  const dist = join(ROOT, "dist");
  rmSync(dist, { recursive: true, force: true });
  cpSync(join(work, "package"), dist, { recursive: true });
  return dist;
}

/** Gives the path of what it made: a tarball in `folder`, or else dist/. */
async function pack(folder?: string): Promise<string> {
  if (folder !== undefined) Deno.mkdirSync(folder, { recursive: true });
  const work = Deno.makeTempDirSync({ prefix: "cloister-pack-" });
  try {
    await build(work);
    return folder === undefined ? replaceDist(work) : await archive(work, folder);
  } finally {
    Deno.removeSync(work, { recursive: true });
  }
}

const [target] = Deno.args;
if (Deno.args.length !== 1 || (target !== "--dist" && /^(-|$)/.test(target))) {
  console.error(USAGE);
  Deno.exit(Deno.args.includes("--help") ? 0 : 2);
}
try {
  // A task runs in the project's folder, but DIR is meant from where the user stands.
  const folder = target === "--dist" ? undefined : resolve(Deno.env.get("INIT_CWD") ?? ".", target);
  console.log(await pack(folder));
} catch (error) {
  console.error(`Cannot pack: ${(error as Error).message}`);
  Deno.exit(1);
}
