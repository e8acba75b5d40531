// Makes the npm package. `deno pack` gives the JavaScript and its types. This adds what bundled
// programs need, a worker built beforehand, and makes every dependency an optional peer.

import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import config from "../../deno.json" with { type: "json" };
import * as library from "../../mod.ts";

const USAGE = "Usage: deno task pack DIR";
const ROOT = fileURLToPath(new URL("../../", import.meta.url));

/** The types need these, whatever `lib` the user's tsconfig.json has. */
const TYPE_LIBS = ["es2022", "esnext.disposable", "esnext.iterator"];

async function run(program: string, ...args: string[]): Promise<void> {
  const { success, stderr } = await new Deno.Command(program, { args, cwd: ROOT }).output();
  if (!success) throw new Error(`${args[0]} failed:\n${new TextDecoder().decode(stderr)}`);
}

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

interface Manifest {
  exports: Record<string, unknown>;
  dependencies: Record<string, string>;
}

function manifest({ dependencies, exports, ...rest }: Manifest): object {
  const optional = Object.keys(dependencies).map((name) => [name, { optional: true }]);
  return {
    ...rest,
    description: "Collections that worker threads really share, and parallel loops over them",
    main: "./index.js",
    exports: {
      ...exports,
      ".": { types: "./mod.d.ts", default: "./index.js" },
      "./worker": "./worker.js",
      "./package.json": "./package.json",
    },
    engines: { node: ">=22.3" },
    peerDependencies: dependencies,
    peerDependenciesMeta: Object.fromEntries(optional),
  };
}

async function build(work: string): Promise<void> {
  const file = (name: string) => join(work, "package", name);
  const read = (name: string) => Deno.readTextFileSync(file(name));
  const write = (name: string, text: string) => Deno.writeTextFileSync(file(name), text);

  const plain = join(work, "plain.tgz");
  const flags = ["--allow-dirty", "--no-source-maps"];
  await run(Deno.execPath(), "pack", ...flags, "--output", plain);
  await run("tar", "-xzf", plain, "-C", work);
  await run(Deno.execPath(), "bundle", "--minify", "--output", file("worker.js"), "mod.ts");

  write("worker_text.js", `export const text = ${JSON.stringify(read("worker.js"))};\n`);
  write("index.js", mainEntry());
  write("package.json", JSON.stringify(manifest(JSON.parse(read("package.json"))), null, 2));
  const references = TYPE_LIBS.map((lib) => `/// <reference lib="${lib}" />\n`).join("");
  for (const entry of ["mod.d.ts", "lib/redis/mod.d.ts"]) write(entry, references + read(entry));
  const packaging = new URL("packaging.js", import.meta.url);
  Deno.copyFileSync(packaging, file("lib/runtime/bundles/packaging.js"));
  for (const name of ["deno.lock", "examples"]) Deno.removeSync(file(name), { recursive: true });
}

/** Gives the tarball's path. */
async function pack(folder: string): Promise<string> {
  const name = `${config.name.replace("@", "").replace("/", "-")}-${config.version}.tgz`;
  Deno.mkdirSync(folder, { recursive: true });
  const work = Deno.makeTempDirSync({ prefix: "cloister-pack-" });
  try {
    await build(work);
    await run("tar", "-czf", join(folder, name), "-C", work, "package");
    return join(folder, name);
  } finally {
    Deno.removeSync(work, { recursive: true });
  }
}

if (Deno.args.length !== 1 || /^(-|$)/.test(Deno.args[0])) {
  console.error(USAGE);
  Deno.exit(Deno.args.includes("--help") ? 0 : 2);
}
try {
  // A task runs in the project's folder, but DIR is meant from where the user stands.
  console.log(await pack(resolve(Deno.env.get("INIT_CWD") ?? ".", Deno.args[0])));
} catch (error) {
  console.error(`Cannot pack: ${(error as Error).message}`);
  Deno.exit(1);
}
