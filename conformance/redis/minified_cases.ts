import { join } from "node:path";
import { assertEquals } from "../../spec/deps.ts";
import { bundlerReady } from "../install/bundler.ts";
import { output, ROOT, scratch } from "../install/commands.ts";
import { BUN, NODE_22, TESTED } from "../runtimes/tools.ts";
import { Cluster } from "./cluster.ts";
import { redisTest } from "./harness.ts";
import { HOST, PATIENCE } from "./server.ts";

const others = [NODE_22, BUN].filter((runtime) => runtime.path && TESTED.includes(runtime));
const names = ["Deno", ...others.map(({ name }) => name)].join(", ");

redisTest(`a minified program works with each kind of client, on ${names}`, async (t) => {
  using folder = scratch({});
  const bundle = join(folder.path, "minified.mjs");
  const source = join(ROOT, "conformance/redis/minified.ts");
  await bundlerReady();
  const [server, nodes] = await Promise.all([
    t.server(),
    Cluster.start({ masters: 1 }).then((cluster) => t.stack.use(cluster)),
    output(["deno", "bundle", "--minify", "-o", bundle, source], { cwd: ROOT }),
  ]);
  const sentinel = await t.sentinel(server);
  const args = [server.url, nodes.urls[0], HOST, `${sentinel.port}`, `${PATIENCE}`];
  const outcome = [["é"], [{ value: "bad", attempts: 2, error: "no" }]];
  for (const command of [["deno", "run", "-A"], ...others.map(({ path }) => [path!])]) {
    const printed = JSON.parse(await output([...command, bundle, ...args]));
    assertEquals(printed, [true, outcome, outcome, outcome], command[0]);
  }
});
