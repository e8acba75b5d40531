// The npm package: as it is, and through each bundler.

import { join } from "node:path";
import config from "../../deno.json" with { type: "json" };
import { assertEquals, assertMatch } from "../../spec/deps.ts";
import { lacks, output, run, serving } from "../install/commands.ts";
import { projectWithPackage } from "../install/npm_package.ts";
import { ignore as lacksRedis } from "../redis/availability.ts";
import { freePort, Server } from "../redis/server.ts";
import { firstLogOf, ISOLATED, launch } from "../runtimes/browser.ts";
import { BUN, CHROMIUM, NODE_22, NODE_24, testOn, toolPath } from "../runtimes/tools.ts";
import {
  denoBundle,
  esbuild,
  pageFor,
  pageResult,
  resultOf,
  SMALL_AND_NAMED,
  vite,
} from "./build.ts";
import { INLINE_RESULT, MODULE_RESULT, programs } from "./programs.ts";
import "./toolchain_cases.ts";

const ignore = lacks("read", "write", "net", "env", "run");
const project = (files = {}) => projectWithPackage({ ...programs(config.name), ...files });
const STRICT_POLICY = { "content-security-policy": "default-src 'self'" };

const TYPED = `
  import { DistDeque, forall, here, on, range, SortedMap, startLocales } from "${config.name}";
  import { RedisDeque } from "${config.name}/redis";
  import { List, type ListOptions } from "${config.name}/collections";
  export const size: number = new List([1], {} satisfies ListOptions).size;
  await using cluster = await startLocales({ workerUrl: "/worker.js" });
  const map = new SortedMap([], { parSafe: true, keyType: "string", valType: "int32" });
  await forall(range(1, 9), (n, map) => map.add(\`\${n}\`, n), map);
  export const keys: string[] = map.keys().toArray();
  export const id: number = await on(cluster.locales[0], () => here().id);
  // @ts-expect-error The types are real, and not \`any\`.
  new DistDeque({ eltType: "int32" }).add("one");
  // @ts-expect-error Those of the Redis entry too.
  await RedisDeque.open("redis://localhost", 7);`;

Deno.test(
  "package: it stands alone, and Deno checks, runs and bundles it",
  { ignore },
  async () => {
    using folder = await project({ "typed.ts": TYPED });
    const cwd = folder.path;
    const manifest = join(cwd, "node_modules", config.name, "package.json");
    const { dependencies, peerDependencies, peerDependenciesMeta } = JSON.parse(
      Deno.readTextFileSync(manifest),
    );
    assertEquals(dependencies, undefined);
    for (const name in peerDependencies) {
      assertEquals(peerDependenciesMeta[name], {
        optional: true,
      });
    }

    assertEquals(
      JSON.parse(await output(["deno", "run", "-R", "module.js"], { cwd })),
      MODULE_RESULT,
    );
    await output(["deno", "check", "typed.ts"], { cwd });
    const bundle = await denoBundle(cwd, "inline.js", ...SMALL_AND_NAMED);
    assertEquals(await resultOf("deno", "run", bundle), INLINE_RESULT);
  },
);

for (const runtime of [NODE_22, NODE_24, BUN]) {
  testOn([runtime], `package: ${runtime.name} runs it, from a file or from -e`, async () => {
    using folder = await project();
    const result = async (...args: string[]) =>
      JSON.parse(await output([runtime.path!, ...args], { cwd: folder.path }));
    assertEquals(await result("inline.js"), INLINE_RESULT);
    assertEquals(await result("module.js"), MODULE_RESULT);
    assertEquals(await result("--input-type=module", "-e", 'import "./inline.js"'), INLINE_RESULT);
  });

  testOn(
    [runtime],
    `package: ${runtime.name} prints what tasks print, and then exits`,
    async () => {
      using folder = await project({
        "print.js": `import { DistDeque, here, List, on, startLocales } from "${config.name}";
        const cluster = await startLocales({ maxTaskPar: 1 });
        const printed = new DistDeque();
        on(here(), (printed) => {
          for (let i = 0; i < 3; i++) console.log(new List([i])), console.error("line " + i);
          printed.add(true);
          // Its event loop gets no turn in which to send more.
          Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
        }, printed).catch(() => {});
        await printed.take();
        await cluster.close();`,
      });
      assertEquals(await run([runtime.path!, "print.js"], { cwd: folder.path }), {
        code: 0,
        stdout: "List(1) [ 0 ]\nList(1) [ 1 ]\nList(1) [ 2 ]\n",
        stderr: "line 0\nline 1\nline 2\n",
      });
    },
  );

  testOn([runtime], `package: ${runtime.name} reaches Redis through it`, async () => {
    await using server = await Server.start();
    using folder = await project({
      "jobs.js": `import { RedisDeque } from "${config.name}/redis";
        const deque = await RedisDeque.open("${server.url}", "jobs");
        await deque.addBulk([1n, Uint8Array.of(255)]);
        console.log(String(await deque.toArray()));
        await deque[Symbol.asyncDispose]();`,
    });
    Deno.symlinkSync(toolPath("@redis"), join(folder.path, "node_modules/@redis"));
    assertEquals(await output([runtime.path!, "jobs.js"], { cwd: folder.path }), "1,255\n");
  }, lacksRedis);

  testOn([runtime], `package: ${runtime.name} serves a locale to another process`, async () => {
    await using server = await Server.start();
    const group = `"${server.url}", { group: "g", secret: "${"s".repeat(32)}", maxTaskPar: 1`;
    using folder = await project({
      "where.js": `import { here } from "${config.name}";
        export const where = () => [here().id, process.pid];`,
      "server.js": `import { serveLocale } from "${config.name}/redis";
        await serveLocale(${group} });`,
      "host.js": `import { spawn } from "node:child_process";
        import { locales, moduleTask, on } from "${config.name}";
        import { joinLocales } from "${config.name}/redis";
        const child = spawn(process.execPath, ["server.js"], { stdio: "ignore" });
        try {
          const cluster = await joinLocales(${group}, numLocales: 2 });
          const task = moduleTask(import.meta.resolve("./where.js"), "where");
          const [id, pid] = await on(locales()[1], task);
          console.log(JSON.stringify([id, pid === child.pid]));
          await cluster.close();
        } finally {
          child.kill("SIGKILL");
        }`,
    });
    Deno.symlinkSync(toolPath("@redis"), join(folder.path, "node_modules/@redis"));
    assertEquals(await output([runtime.path!, "host.js"], { cwd: folder.path }), "[1,true]\n");
  }, lacksRedis);

  testOn(
    [runtime],
    `esbuild: a program and its tasks, bundled apart, on ${runtime.name}`,
    async () => {
      using folder = await project();
      const result = async (entry: string, ...flags: string[]) =>
        await resultOf(
          runtime.path!,
          await esbuild(folder.path, entry, ...flags, ...SMALL_AND_NAMED),
        );
      assertEquals(await result("inline.js", "--platform=node"), INLINE_RESULT);
      await esbuild(folder.path, "tasks.js", "--format=esm", "--minify");
      assertEquals(await result("module.js", "--format=esm"), MODULE_RESULT);
      assertEquals(await result("nested.js", "--format=esm"), [1, 1]);
      assertEquals(await result("lazy.js", "--format=esm"), "started");
    },
  );

  testOn(
    [runtime],
    `esbuild: a task of another chunk gets no export by mistake, on ${runtime.name}`,
    async () => {
      using folder = await project();
      const flags = ["--bundle", "--minify", "--splitting", "--format=esm", "--outdir=dist"];
      await output([toolPath(".bin/esbuild"), ...flags, "chunks.js"], { cwd: folder.path });
      assertEquals(await resultOf(runtime.path!, join(folder.path, "dist/chunks.js")), [0, 0]);
    },
  );
}

testOn(
  [NODE_22],
  "package: tsc accepts a strict program, with no types of Deno or Node",
  async () => {
    using folder = await project({ "typed.ts": TYPED });
    const tsc = [NODE_22.path!, toolPath("typescript/bin/tsc"), "--strict", "--noEmit"];
    const settings = ["--target", "es2022", "--module", "nodenext", "--skipLibCheck", "false"];
    await output([...tsc, ...settings, "typed.ts"], { cwd: folder.path });
  },
);

testOn(
  [CHROMIUM],
  "esbuild: a plain script in a page, unless the policy forbids blobs",
  async () => {
    using folder = await project({ "dist/index.html": pageFor("inline.js", "text/javascript") });
    await esbuild(folder.path, "inline.js", ...SMALL_AND_NAMED);
    assertEquals(await pageResult(folder.path), INLINE_RESULT);
    assertMatch(`${await pageResult(folder.path, STRICT_POLICY)}`, /worker-src.*as workerUrl/);
  },
);

testOn([NODE_22], "package: a runtime that is too old is told which to use", async () => {
  for (const missing of ["globalThis.Iterator", "process.getBuiltinModule", "Atomics.waitAsync"]) {
    using folder = await project({ "old.js": `delete ${missing};` });
    const command = [NODE_22.path!, "--import", "./old.js", "inline.js"];
    const { stdout, stderr } = await run(command, { cwd: folder.path });
    assertMatch(stdout + stderr, /too old to have .*; use Node 22\.3/, missing);
  }
});

testOn([NODE_22, CHROMIUM], "Vite: with no configuration, and with names kept", async () => {
  using folder = await project();
  const keepNames = { build: { rolldownOptions: { output: { keepNames: true } } } };
  for (const config of [undefined, keepNames]) {
    await vite(folder.path, "inline.js", config);
    assertEquals(await pageResult(folder.path), INLINE_RESULT);
  }
});

testOn([NODE_22, CHROMIUM], "Vite: a task of another chunk gets no export by mistake", async () => {
  using folder = await project();
  await vite(folder.path, "chunks.js");
  assertEquals(await pageResult(folder.path), [0, 0]);
});

testOn([NODE_22, CHROMIUM], "Vite: a module task, under a policy of 'self' alone", async () => {
  using folder = await project();
  const tasks = await esbuild(folder.path, "tasks.js", "--format=esm");
  const text = Deno.readTextFileSync(tasks);
  await vite(folder.path, "module.js");
  Deno.writeTextFileSync(join(folder.path, "dist/assets/tasks.js"), text);
  assertEquals(await pageResult(folder.path, STRICT_POLICY), MODULE_RESULT);
});

testOn([NODE_22, CHROMIUM], "Vite: its development server", async () => {
  // If another test takes the port first, Vite goes on to the next.
  const server = { host: "127.0.0.1", port: freePort(), headers: ISOLATED };
  using folder = await project({
    "index.html": pageFor("inline.js"),
    "vite.config.js": `export default ${JSON.stringify({ server })}`,
  });
  const command = [NODE_22.path!, toolPath("vite/bin/vite.js")];
  await using vite = await serving(command, { cwd: folder.path });
  await using browser = await launch(CHROMIUM);
  assertEquals(await firstLogOf(browser, vite.url), INLINE_RESULT);
});
