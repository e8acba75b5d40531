// The command, the options, the demo, and what a pipeline sends.

import { cpSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { broadcast, consume, here, locales, on, parallel, range, startLocales } from "../../mod.ts";
import { assert, assertEquals, assertMatch, assertRejects, assertThrows } from "../../spec/deps.ts";
import { ROOT } from "../install/commands.ts";
import { loadRedis } from "../redis/availability.ts";
import { Cluster } from "../redis/cluster.ts";
import { until } from "../redis/server.ts";
import { GROUP, SECRET, SERVE } from "./fleet.ts";
import { runSideBySide, scenario } from "./rig.ts";

scenario("bad options and arguments name their fault, and never the secret", async (rig) => {
  const { joinLocales, serveLocale } = await loadRedis(), { url } = rig.fleet.redis;
  const faults: [change: object, Class: ErrorConstructor, message: string][] = [
    [{ secret: undefined }, TypeError, "secret must be"],
    [{ secret: [SECRET] }, TypeError, "secret must be"],
    [{ group: "" }, TypeError, "group must be"],
    [{ maxTaskPar: 0 }, RangeError, "maxTaskPar"],
    [{ threads: 1 }, TypeError, '"threads"'],
  ];
  const good = { group: GROUP, secret: SECRET };
  for (const [change, Class, text] of faults) {
    const calls = [
      () => serveLocale(url, { ...good, ...change }),
      () => joinLocales(url, { ...good, numLocales: 1, ...change }),
    ];
    for (const call of calls) {
      assert(!(await assertRejects(call, Class, text)).message.includes(SECRET));
    }
  }
  await assertRejects(() => joinLocales(url, good as never), TypeError, "numLocales");
  await assertRejects(
    () => joinLocales(url, { ...good, numLocales: 2, timeout: -1 }),
    RangeError,
    "timeout",
  );
  await rig.fleet.redis.kill();
  await assertRejects(() => serveLocale(url, good), Error, "unreachable");
  await assertRejects(() => joinLocales(url, { ...good, numLocales: 2 }), Error, "unreachable");

  const secretless = rig.fleet.run(SERVE, [url, "--group", GROUP], {
    env: { CLOISTER_SECRET: "" },
  });
  assertEquals((await secretless.exited).code, 2);
  assertMatch(secretless.output, /^Set CLOISTER_SECRET.*\nUsage:/);
});

scenario("a lease lasts for 6 s", async (rig) => {
  const { joinLocales } = await loadRedis(), client = await rig.client();
  const commands: string[] = [];
  await client.monitor((command) => commands.push(command));
  const options = { group: GROUP, secret: SECRET, numLocales: 1, maxTaskPar: 1 };
  await using _cluster = await joinLocales(rig.fleet.redis.url, options);
  const terms = () => commands.flatMap((each) => /"PEXPIRE" ".*" "(\d+)"$/.exec(each)?.[1] ?? []);
  await until("it has been renewed", () => terms().length > 1);
  assertEquals(new Set(terms()), new Set(["6000"]));
});

scenario(
  "arguments travel once, a range as its bounds, and a machine merges first",
  async (rig) => {
    const { serveLocale } = await loadRedis(), client = await rig.client();
    rig.stack.use(await serveLocale(client, { group: GROUP, secret: SECRET, maxTaskPar: 2 }));
    await rig.join(2);
    assertEquals([locales()[1].maxTaskPar, locales()[1].hostname], [2, Deno.hostname()]);
    const received = async () =>
      Number(/total_net_input_bytes:(\d+)/.exec(await client.info("stats"))![1]);

    // No thread goes on until all three have had an element.
    const [table, met] = [new Uint8Array(2 ** 20).fill(1), await rig.deque<number>()];
    const gate = await rig.deque(), before = await received();
    const { sum, merges } = await parallel(range(1, 2 ** 22), { ordered: false }).fold(
      () => ({ sum: 0, merges: [] as number[], met: false }),
      (total, n, table, met, gate) => {
        total.sum += table[n % table.length];
        if (total.met) return total;
        total.met = true;
        return met.add(0).then(async () => {
          if (await met.getSize() >= 3) await gate.close();
          await gate.take();
          return total;
        });
      },
      (a, b) => ({ ...a, sum: a.sum + b.sum, merges: [...a.merges, ...b.merges, here().id] }),
      table,
      met,
      gate,
    );
    assertEquals(sum, 2 ** 22);
    assert(merges.includes(1), `merged on ${merges}`);
    assert(await received() - before < 2 * table.length);
  },
);

scenario("a broadcast crosses once, however many calls and runs read it", async (rig) => {
  await rig.fleet.serve(1);
  await rig.join(2);
  const client = await rig.client();
  const received = async () =>
    Number(/total_net_input_bytes:(\d+)/.exec(await client.info("stats"))![1]);
  const before = await received();
  using table = broadcast(new Uint8Array(2 ** 20).fill(1));
  for (let round = 0; round < 5; round++) {
    assertEquals(await on(locales()[1], ({ value }) => value[7], table), 1);
    assertEquals(await parallel(range(1, 500)).map((n, { value }) => value[n], table).sum(), 500);
  }
  assert(await received() - before < 2 * table.value.length);
  const refused = await rig.deque();
  assertThrows(() => broadcast({ refused }), TypeError, "pass it as an argument");
});

scenario(
  "a server elsewhere runs the demo, and one of another version is refused",
  async (rig) => {
    const [copy, files] = [rig.folder(), rig.folder()];
    for (const part of ["lib", "mod.ts", "deno.json", "deno.lock"]) {
      cpSync(`${ROOT}/${part}`, `${copy}/${part}`, { recursive: true });
    }
    const module = pathToFileURL(`${copy}/lib/redis/locales/serve.ts`).href;
    const away = { module, cwd: copy, permissions: ["-N", "-E", `--allow-read=${copy}`] };
    const [server] = await rig.fleet.serve(1, away);

    for (const file of range(1, 40)) {
      const words = range(1, 20_000).toArray().map((n) =>
        "abcdefghij"[n * file % 10].repeat(1 + n % 7)
      );
      Deno.writeTextFileSync(`${files}/${file}.txt`, words.join(" "));
    }
    const demo = async (...flags: string[]) => {
      const run = rig.fleet.run(import.meta.resolve("../../examples/word_index.ts"), [
        ...flags,
        files,
      ]);
      assertEquals((await run.exited).code, 0, run.output);
      return run.output.split("\n").filter((line) => !line.startsWith("Locale")).sort();
    };
    assertEquals(
      await demo("--redis", rig.fleet.redis.url, "--group", GROUP, "--locales", "2"),
      await demo(),
    );
    await server.said("it has finished");
    await server[Symbol.asyncDispose]();

    const { version } = JSON.parse(Deno.readTextFileSync(`${ROOT}/deno.json`));
    const discovery = `${copy}/lib/redis/locales/discovery.ts`;
    Deno.writeTextFileSync(
      discovery,
      Deno.readTextFileSync(discovery).replace(`"${version}"`, '"99.0.0"'),
    );
    const [newer] = await rig.fleet.serve(1, away);
    const { message } = await assertRejects(
      () => rig.join(2),
      Error,
      "server on localhost runs version 99.0.0",
    );
    assert(
      message.includes(pathToFileURL(copy).href) && message.includes(`version ${version}`),
      message,
    );
    await newer.said(`it runs version ${version}`);
  },
);

scenario(
  "a group can meet in a Redis cluster, or as a user with only its keys",
  async (rig) => {
    const { serveLocale } = await loadRedis();
    const cluster = await rig.stack.use(await Cluster.start({ masters: 2 })).client();
    const rights =
      `on >login ~cloister:{locales:${GROUP}:* +@read +@write +@scripting +@transaction +time`;
    await (await rig.client()).sendCommand(["ACL", "SETUSER", "member", ...rights.split(" ")]);
    for (const redis of [cluster, `redis://member:login@${rig.fleet.redis.address}`]) {
      await using _server = await serveLocale(redis, {
        group: GROUP,
        secret: SECRET,
        maxTaskPar: 1,
      });
      await using _locales = await rig.join(2, { url: redis as never });
      assertEquals(await on(locales()[1], () => here().id), 1);
    }
  },
);

scenario("what a program does with a RedisDeque works on threads too", async (rig) => {
  await using _cluster = await startLocales({ maxTaskPar: 1 });
  const [work, done] = [await rig.deque<number>(), await rig.deque<number>()];
  await parallel(range(1, 3)).forEach((n, work) => work.add(n), work);
  await consume(work, (n, done) => done.add(n * n), done);
  assertEquals(await on(here(), (done) => done.toArray(), done), [1, 4, 9]);
});

runSideBySide("serving", import.meta.url);
