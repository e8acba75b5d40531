// What an operator can get wrong is named to them, and programs that share servers leave each other alone.
// Starting processes and threads is most of the cost, so a scenario has all that its fleet can show.

import { rmSync } from "node:fs";
import { basename } from "node:path";
import { pathToFileURL } from "node:url";
import { here, locales, moduleTask, on } from "../../mod.ts";
import {
  assert,
  assertEquals,
  assertMatch,
  assertRejects,
  assertStringIncludes,
} from "../../spec/deps.ts";
import { ROOT } from "../install/commands.ts";
import { loadClient, loadRedis } from "../redis/availability.ts";
import { HOST, PATIENCE, Server, until } from "../redis/server.ts";
import { GROUP, SECRET, SERVE } from "./fleet.ts";
import { failureOf, LONG_LEASE_MS, type Rig, runSideBySide, scenario } from "./rig.ts";

/** What a server and a program each say as they fail to start with `url`. */
async function refusals(rig: Rig, url: string): Promise<string[]> {
  const server = rig.fleet.run(SERVE, ["--group", GROUP], { env: { CLOISTER_REDIS_URL: url } });
  const { message } = await failureOf(rig.join(2, { url }));
  assertEquals((await server.exited).code, 1, server.output);
  return [server.output, message];
}

scenario(
  "serveLocale warns of a short secret, a lease without a thread and changes",
  async (rig) => {
    const { serveLocale } = await loadRedis(), { createClient } = await loadClient();
    const { url } = rig.fleet.redis, warnings = rig.warnings();
    for (const [secret, count] of [["x".repeat(15), 2], ["x".repeat(16), 0]] as const) {
      await using _server = await serveLocale(url, { group: GROUP, secret });
      await using _cluster = await rig.join(1, { secret });
      assertEquals(warnings.length, count);
      for (const line of warnings.splice(0)) assertStringIncludes(line, "fewer than 16 characters");
    }

    const credentials = () => Promise.resolve({ username: "default", password: "any" });
    const credentialsProvider = { type: "async-credentials-provider", credentials } as const;
    const client = await createClient({ url, credentialsProvider }).connect();
    rig.stack.defer(() => client.destroy());
    await using server = await serveLocale(client, { group: GROUP, secret: SECRET, maxTaskPar: 1 });
    await using _cluster = await rig.join(2, { url: client as never });
    assertEquals(warnings.length, 2);
    for (const line of warnings) assertMatch(line, /No thread of its own .* credentialsProvider/);

    // These could be a task's, but are the caller's own, and so must stay.
    Deno.env.set("TOKEN", "renewed");
    Deno.chdir(`${ROOT}/lib`);
    await server.close();
    assertEquals([Deno.env.get("TOKEN"), basename(Deno.cwd())], ["renewed", "lib"]);
    assertMatch(warnings.join(), /next program will see .*working directory, the variable "TOKEN"/);
  },
);

scenario("another secret is named to both sides, and a careless command line", async (rig) => {
  const url = `redis://:hunter2@${rig.fleet.redis.address}`, other = "a short secret";
  const server = rig.fleet.run(SERVE, [url, "--group", GROUP], {
    env: { CLOISTER_SECRET: other },
    permissions: ["-NR", "--allow-sys=hostname", "--allow-env=CLOISTER_SECRET,REDIS_*"],
  });
  for (const text of ["put the URL in CLOISTER_REDIS_URL", "fewer than 16", "Serving"]) {
    await server.said(text);
  }
  const warnings = rig.warnings();
  let message = "";
  await until("the program has been told", async () => {
    ({ message } = await assertRejects(() => rig.join(2, { url, timeout: 2000 }), Error, "0 of 1"));
    return warnings.length > 0;
  });
  for (const text of [message, warnings[0]]) {
    assertMatch(text, /secret of this program differs .* group "test", on "\S+"/);
  }
  await server.said("The secret of this server differs from that of a program");
  const all = [message, server.output, ...warnings].join();
  for (const hidden of [SECRET, other, "hunter2"]) assert(!all.includes(hidden), all);
}, { requirepass: "hunter2" });

scenario("a command that the ACL lacks is named, at the start or later", async (rig) => {
  const client = await rig.client(), url = `redis://member:login@${rig.fleet.redis.address}`;
  const allow = (rules: string) =>
    client.sendCommand(["ACL", "SETUSER", "member", ...rules.split(" ")]);
  await allow("on >login ~* +@all -blmpop");
  for (const text of await refusals(rig, url)) assertMatch(text, /blmpop/i);

  await allow("+blmpop");
  const [server] = await rig.fleet.serve(1, { url });
  await rig.join(2);
  const warnings = rig.warnings();
  await allow("-blmpop");
  await until("the program has been told", () => warnings.length > 0);
  await server.said("Waiting for Redis");
  assertMatch(server.output, /Left the program .*blmpop/i);
  assertMatch(server.output, /Warning: Waiting for Redis.*blmpop/i);
});

scenario("a renamed command is named, as is a wrong password but not its text", async (rig) => {
  for (const command of ["COPY", "BLMPOP"]) {
    const files = { "renamed.conf": `rename-command ${command} HIDDEN` };
    await using redis = await Server.start({ include: "renamed.conf" }, { files });
    for (const text of await refusals(rig, redis.url)) assertStringIncludes(text, command);
  }

  const login = (password: string) =>
    refusals(rig, `redis://:${password}@${rig.fleet.redis.address}`);
  const texts = await login("password");
  for (const text of texts) assertMatch(text, /WRONGPASS|password/);
  assertEquals(texts, await login("hunter3"));
}, { requirepass: "hunter2" });

scenario("programs that each want every server run one after the other", async (rig) => {
  const greeter = import.meta.resolve("./programs/greeter.ts"), client = await rig.client();
  const args = [rig.fleet.redis.url, GROUP, "3", `${PATIENCE}`];
  const start = () => rig.fleet.run(greeter, args);
  const programs = [start()];
  await rig.fleet.serve(1);
  await until("the first holds a server", async () => (await rig.leases()).length === 2);
  // It stalls past its turn, so that the other server goes to the second.
  programs[0].signal("SIGSTOP");
  await until("it is off the list", async () => (await client.keys("*:entries")).length === 0);
  await client.del(await client.keys("*:lobby-*"));
  programs.push(start());
  await rig.fleet.serve(1);
  await until("each holds a server", async () => (await rig.leases()).length === 4);
  programs[0].signal("SIGCONT");
  for (const program of programs) {
    assertEquals([(await program.exited).code, program.output], [0, "0,1,2\n"]);
  }
});

const SCALE = 'import { RATE } from "./rate.js";\nexport const scale = (n) => RATE * n;';

scenario("a server shows tasks no secret, and nothing of the program before", async (rig) => {
  const url = `redis://:hunter2@${rig.fleet.redis.address}`, folder = rig.folder();
  const env = { A: "a", B: "b" };
  const [server] = await rig.fleet.serve(1, { url, permissions: ["--allow-all"], env });
  const first = await rig.join(2, { url });
  const seen = await on(locales()[1], () => {
    return JSON.stringify([Deno.args, process.argv, Deno.env.toObject(), { ...process.env }]);
  });
  assertStringIncludes(seen, "NO_COLOR");
  for (const text of [seen, server.output]) {
    assert(!text.includes("hunter2") && !text.includes(SECRET));
  }
  assert(!server.output.includes("Warning"), server.output);

  // A file that is edited during a run is refused, and the next run has it.
  const setRate = (rate: number) =>
    Deno.writeTextFileSync(`${folder}/rate.js`, `export const RATE = ${rate};`);
  Deno.writeTextFileSync(`${folder}/scale.js`, SCALE);
  setRate(1);
  const scale = moduleTask<(n: number) => number>(pathToFileURL(`${folder}/scale.js`), "scale");
  assertEquals(await on(locales()[1], scale, 1), 1);
  setRate(2);
  await assertRejects(() => on(here(), scale, 1), Error, "rate.js has changed");

  const read = () => on(locales()[1], () => [Deno.cwd(), Deno.env.toObject(), Deno.umask()]);
  const before = await read();
  await on(locales()[1], (folder) => {
    Deno.chdir(folder);
    Deno.env.set("A", "changed");
    Deno.env.delete("B");
    process.env.C = "new";
    Deno.umask(0o777);
  }, folder);
  await first.close();

  await rig.join(2, { url });
  assertEquals(await read(), before);
  await server.said("Put back what changed");
  assertEquals(await Promise.all(locales().map((locale) => on(locale, scale, 1))), [2, 2]);
}, { requirepass: "hunter2" });

scenario("a server whose cache has an older module does not run it", async (rig) => {
  let rate = 1;
  const site = rig.stack.use(Deno.serve({ hostname: HOST, port: 0, onListen() {} }, ({ url }) => {
    const text = url.endsWith("rate.js") ? `export const RATE = ${rate};` : SCALE;
    return new Response(text, { headers: { "content-type": "text/javascript" } });
  }));
  // A process with a cache of remote modules of its own. The rest of its cache is this one's.
  const info = await new Deno.Command(Deno.execPath(), { args: ["info", "--json"] }).output();
  const { npmCache, typescriptCache } = JSON.parse(new TextDecoder().decode(info.stdout));
  function withOwnCache() {
    const DENO_DIR = rig.folder();
    Deno.symlinkSync(npmCache, `${DENO_DIR}/npm`);
    Deno.symlinkSync(typescriptCache, `${DENO_DIR}/gen`);
    return { permissions: ["--no-lock", "-NER", `--allow-import=${HOST}`], env: { DENO_DIR } };
  }
  const ofPrograms = withOwnCache();
  async function runProgram(): Promise<string[]> {
    rmSync(`${ofPrograms.env.DENO_DIR}/remote`, { recursive: true, force: true });
    const module = `http://${HOST}:${site.addr.port}/scale.js`;
    const args = [rig.fleet.redis.url, GROUP, `${LONG_LEASE_MS}`, module];
    const program = rig.fleet.run(import.meta.resolve("./programs/scaler.ts"), args, ofPrograms);
    await program.exited;
    return program.output.trim().split("\n");
  }

  await rig.fleet.serve(1, withOwnCache());
  assertEquals(await runProgram(), ["1", "1", "2000"]);
  rate = 2;
  const [there, local, sum] = await runProgram();
  assertMatch(there, /rate\.js differs between locale 0 .* and locale 1 .*--reload/);
  assertEquals(local, "2");
  assertMatch(sum, /^4000$|rate\.js differs/);
});

scenario("the manual's recipe for packages and modules works as typed", async (rig) => {
  const recipe =
    Deno.readTextFileSync(`${ROOT}/docs/reference/machines.md`).split("## Tasks that import")[1];
  const [files, commands] = recipe.matchAll(/```sh\n([^]*?)```/g).map(([, text]) => text);
  const cwd = rig.folder(), env = { CLOISTER_REDIS_URL: rig.fleet.redis.url };
  Deno.symlinkSync(ROOT, `${cwd}/cloister`);
  Deno.copyFileSync(`${ROOT}/deno.lock`, `${cwd}/deno.lock`); // So that no registry is asked.
  assert((await new Deno.Command("sh", { args: ["-c", files], cwd }).output()).success);
  const [, program] = commands.trim().split("\n").map((command) => {
    const words = command.replace(/^deno run /, "").split(" ");
    const at = words.findIndex((word) => word.endsWith(".ts")), permissions = words.slice(0, at);
    const module = pathToFileURL(`${cwd}/${words[at]}`).href;
    return rig.fleet.run(module, words.slice(at + 1), { cwd, env, permissions });
  });
  await program.exited;
  assertEquals(program.output, "<main><h1>Hello</h1></main>\n1000\n");
});

runSideBySide("operating", import.meta.url);
