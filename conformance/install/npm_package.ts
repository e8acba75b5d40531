// The tarball of `deno task pack`, for tests that use it as a stranger would.

import { join } from "node:path";
import config from "../../deno.json" with { type: "json" };
import { assertEquals } from "../../spec/deps.ts";
import { bundlerReady } from "./bundler.ts";
import { output, scratch } from "./commands.ts";

let tarball: Promise<Uint8Array> | undefined;

async function pack(): Promise<Uint8Array> {
  using folder = scratch();
  await bundlerReady();
  await output(["deno", "run", "-A", ".ci/pack/pack.ts", folder.path]);
  const names = [...Deno.readDirSync(folder.path)].map(({ name }) => name);
  assertEquals(names, [`cloister-cloister-${config.version}.tgz`]);
  return Deno.readFileSync(join(folder.path, names[0]));
}

/** A project with these files, and the package where npm would put it, with no dependency. */
export async function projectWithPackage(
  files: Record<string, string>,
): Promise<ReturnType<typeof scratch>> {
  const installed = join("node_modules", config.name);
  const manifest = { type: "module", dependencies: { [config.name]: config.version } };
  const project = scratch({
    "package.json": JSON.stringify(manifest),
    [join(installed, "package.tgz")]: await (tarball ??= pack()),
    ...files,
  });
  const cwd = join(project.path, installed);
  await output(["tar", "-xzf", "package.tgz", "--strip-components=1"], { cwd });
  return project;
}
