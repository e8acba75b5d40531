// The npm package under the compilers, bundlers and test runners that rewrite a program.

import { cpSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import config from "../../deno.json" with { type: "json" };
import manifest from "../../package.json" with { type: "json" };
import { assert, assertEquals } from "../../spec/deps.ts";
import { bundlerReady } from "../install/bundler.ts";
import { output, ROOT, scratch } from "../install/commands.ts";
import { projectWithPackage } from "../install/npm_package.ts";
import { CHROMIUM, NODE_22, testOn, toolPath } from "../runtimes/tools.ts";
import { esbuild, pageFor, pageResult, resultOf, rspack } from "./build.ts";
import { assertRan, type Marking, realProgram } from "./real_program.ts";

const node = (cwd: string, ...args: string[]) => output([NODE_22.path!, ...args], { cwd });
const readJson = (...path: string[]) => JSON.parse(Deno.readTextFileSync(join(...path)));

function addPackages(cwd: string, ...names: string[]): void {
  for (const name of names) Deno.symlinkSync(toolPath(name), join(cwd, "node_modules", name));
}

async function project(marking: Marking, files: Record<string, string> = {}) {
  const folder = await projectWithPackage({ ...realProgram(marking), ...files });
  addPackages(folder.path, "ms");
  return folder;
}

/** The module of the marked function, built as the manual says. */
const DURATIONS = {
  entry: "./durations.js",
  output: { filename: "durations.mjs", module: true, library: { type: "module" } },
  experiments: { outputModule: true },
};

/** What dist/main.js prints where it has no sources, and no node_modules. */
async function deployedResult(cwd: string): Promise<unknown> {
  using deployed = scratch({ "package.json": '{ "type": "commonjs" }' });
  cpSync(join(cwd, "dist"), deployed.path, { recursive: true });
  Deno.removeSync(join(cwd, "node_modules"), { recursive: true });
  return await resultOf(NODE_22.path!, join(deployed.path, "main.js"));
}

const page = { "dist/index.html": pageFor("main.js", "text/javascript") };
const REMEDY = /bundle the tasks as an ES module of their own.*in place of import\.meta/;

testOn([NODE_22, CHROMIUM], "rspack: a page", async () => {
  using folder = await project({ inProgram: '"/durations.mjs"' }, page);
  await rspack(folder.path, { entry: "./main.js" }, DURATIONS);
  assertRan(await pageResult(folder.path), { rewritesImports: false });
});

testOn([NODE_22], "rspack: Node with no node_modules", async () => {
  using folder = await project({
    inProgram: 'process.argv[1].replace("main.js", "durations.mjs")',
  });
  await rspack(folder.path, { entry: "./main.js", target: "node" }, DURATIONS);
  assertRan(await deployedResult(folder.path), { rewritesImports: false });
});

testOn(
  [NODE_22, CHROMIUM],
  "rspack: what cannot work in development is told the remedy",
  async () => {
    using folder = await project({ inModule: "import.meta.url" }, page);
    const settings = { entry: "./main.js", mode: "development" };
    await rspack(folder.path, settings);
    assertRan(await pageResult(folder.path), { rewritesImports: true, marked: REMEDY });
    await rspack(folder.path, { ...settings, target: "node" });
    assertRan(await deployedResult(folder.path), { rewritesImports: true, marked: REMEDY });
  },
);

/** The body of a test file, which leaves the result in a file. */
const SAVE_RESULT = `test("it runs", async () => {
  writeFileSync("result.json", JSON.stringify(await run()));
}, 100_000);`;

/** Coverage of the program shows that its tasks were rewritten as the provider does it. */
function assertCovered(cwd: string): void {
  const files = Object.keys(readJson(cwd, "coverage/coverage-final.json"));
  assert(files.some((file) => file.endsWith("program.js")), `${files}`);
}

for (const provider of ["v8", "istanbul"]) {
  testOn([NODE_22], `vitest: with coverage by ${provider}`, async () => {
    using folder = await project({ inModule: "import.meta" }, {
      "program.test.js": `import { writeFileSync } from "node:fs";
        import { test } from "vitest";
        import { run } from "./program.js";
        ${SAVE_RESULT}`,
    });
    addPackages(folder.path, "vitest", "@vitest");
    const coverage = ["--coverage", `--coverage.provider=${provider}`, "--coverage.reporter=json"];
    await node(folder.path, toolPath("vitest/vitest.mjs"), "run", ...coverage);
    assertRan(readJson(folder.path, "result.json"), { rewritesImports: true });
    assertCovered(folder.path);
  });
}

testOn([NODE_22], "tsc to CommonJS: on Node, and in jest with coverage", async () => {
  using folder = await project({ inModule: "__filename" }, {
    "package.json": "{}",
    "out/program.test.js": `const { writeFileSync } = require("node:fs");
      const { run } = require("./program.js");
      ${SAVE_RESULT}`,
  });
  const cwd = folder.path;
  const settings = ["--allowJs", "--module", "commonjs", "--target", "es2022", "--outDir", "out"];
  await node(cwd, toolPath("typescript/bin/tsc"), ...settings, "main.js");
  assertRan(JSON.parse(await node(cwd, "out/main.js")), { rewritesImports: true });

  const flags = ["--coverage", "--coverageReporters=json", `--cacheDirectory=${cwd}/.cache`];
  await node(cwd, toolPath("jest/bin/jest.js"), "--no-watchman", ...flags);
  assertRan(readJson(cwd, "result.json"), { rewritesImports: true });
  assertCovered(cwd);
});

testOn([NODE_22], "npm: it installs from a git URL", async () => {
  assertEquals([manifest.name, manifest.version], [config.name, config.version]);
  using folder = scratch({
    ...realProgram({ inModule: "import.meta" }),
    "package.json": '{ "type": "module" }',
  });
  const cwd = folder.path;
  await bundlerReady();
  const flags = ["--no-audit", "--no-fund", "--prefer-offline"];
  await output(["npm", "install", ...flags, `git+${pathToFileURL(ROOT)}`], { cwd });
  addPackages(cwd, "ms");
  assertRan(JSON.parse(await node(cwd, "main.js")), { rewritesImports: false });
});

testOn([NODE_22], "esbuild: a SortedMap of /collections costs under 30 kB", async () => {
  using folder = await projectWithPackage({
    "map.js": `import { SortedMap } from "${config.name}/collections";
      console.log(JSON.stringify([...new SortedMap([[2, "b"], [1, "a"]]).values()]));`,
  });
  const bundle = await esbuild(folder.path, "map.js", "--format=esm", "--minify");
  assertEquals(await resultOf(NODE_22.path!, bundle), ["a", "b"]);
  const { length } = gzipSync(Deno.readFileSync(bundle));
  assert(length < 30_000, `${length} bytes, gzipped`);
});
