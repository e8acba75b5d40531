/**
 * What a chunk costs Redis and the program, with many servers. They are simulated: a process holds
 * ten, each with its own connections and thread, and their tasks wait in place of computing.
 *
 *     deno run -A bench/machines_scale.ts [SERVERS]
 */

import { createClient } from "npm:@redis/client@^6.4.0";
import { Fleet, GROUP, SECRET } from "../conformance/machines/fleet.ts";
import { joinLocales, serveLocale } from "../lib/redis/mod.ts";
import { type Parallel, parallel, range } from "../mod.ts";

/** As long as a chunk is meant to take, so that each element is one. */
const ELEMENT_MS = 50;
const SECONDS = 4;
const IN_ONE_PROCESS = 10;
const group = { group: GROUP, secret: SECRET, maxTaskPar: 1 };

async function serve(url: string, count: number): Promise<void> {
  await Promise.all(Array.from({ length: count }, () => serveLocale(url, group)));
  console.log("Serving");
}

async function measure(servers: number): Promise<void> {
  await using fleet = await Fleet.start();
  const { url } = fleet.redis;
  for (let left = servers; left > 0; left -= IN_ONE_PROCESS) {
    await fleet.run(import.meta.url, [`${Math.min(left, IN_ONE_PROCESS)}`, url]).said("Serving");
  }
  await using _cluster = await joinLocales(url, { ...group, numLocales: servers + 1 });
  const client = await createClient({ url }).connect();
  using _connection = { [Symbol.dispose]: () => client.destroy() };

  async function counters(): Promise<Record<string, number>> {
    const info = await client.info("everything"), { user, system } = process.cpuUsage();
    const read = (name: string) => Number(new RegExp(`${name}[:=]([\\d.]+)`).exec(info)?.[1] ?? 0);
    return {
      seconds: performance.now() / 1000,
      commands: read("cmdstat_evalsha:calls") + read("cmdstat_blmpop:calls"),
      "with those in scripts": read("total_commands_processed"),
      bytes: read("total_net_input_bytes") + read("total_net_output_bytes"),
      "Redis µs": 1e6 * (read("used_cpu_sys") + read("used_cpu_user")),
      "program µs": user + system,
    };
  }

  const table: Record<string, object> = {};
  async function count(name: string, per: number, work: () => Promise<unknown>): Promise<number> {
    const before = await counters();
    await work();
    const { seconds, ...after } = await counters();
    table[name] = Object.fromEntries(
      Object.keys(after).map((key) => [key, Number(((after[key] - before[key]) / per).toFixed(1))]),
    );
    return seconds - before.seconds;
  }

  const idle = () => new Promise((resolve) => setTimeout(resolve, 1000 * SECONDS));
  await count("an idle server, a second", servers * SECONDS, idle);
  const chunksEach = SECONDS * 1000 / ELEMENT_MS, size = (servers + 1) * chunksEach;
  const ends = {
    sum: (numbers: Parallel<number>) => numbers.sum(),
    toArray: async (numbers: Parallel<number>) => (await numbers.toArray()).reduce((a, b) => a + b),
  };
  for (const [name, end] of Object.entries(ends)) {
    const seconds = await count(`a chunk of ${name}`, servers * chunksEach, async () => {
      const wait = (n: number, ms: number) => new Promise<number>((go) => setTimeout(go, ms, n));
      const sum = await end(parallel(range(1, size)).map(wait, ELEMENT_MS));
      if (sum !== size * (size + 1) / 2) throw new Error(`${name} gave the wrong sum, ${sum}`);
    });
    const speedUp = (size * ELEMENT_MS / 1000 / seconds).toFixed(1);
    console.log(`${name}: ${servers + 1} locales are ${speedUp} times as fast as one`);
  }
  console.table(table);
}

const [servers = "50", url] = Deno.args;
await (url === undefined ? measure(Number(servers)) : serve(url, Number(servers)));
