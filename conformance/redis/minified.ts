// The program of minified_cases.ts, which any runtime can run once it is bundled. It disposes of no
// deque: closing its clients must be enough for it to exit.

import { execFileSync } from "node:child_process";
import { createClient, createCluster, createSentinel } from "npm:@redis/client@^6.4.0";
import { RedisDeque, RedisDequeError } from "../../lib/redis/mod.ts";

const [url, clusterUrl, host, sentinelPort, patience] = process.argv.slice(2);
const cli = (...command: string[]) => execFileSync("redis-cli", ["-u", url, ...command]);
const clients = [
  createClient({ url }),
  createSentinel({ name: "jobs", sentinelRootNodes: [{ host, port: Number(sentinelPort) }] }),
  createCluster({ rootNodes: [{ url: clusterUrl }] }),
];

const deques: RedisDeque[] = [];
for (const client of clients) {
  client.on("error", () => {});
  await client.connect();
  const options = { serverTimeout: Number(patience) };
  deques.push(await RedisDeque.open(client, crypto.randomUUID(), options));
  await deques.at(-1)!.take({ timeout: 20 });
}

cli("CONFIG", "SET", "maxmemory", "1");
const refusal = await deques[0].pushBack(0).catch((error) => error);
cli("CONFIG", "SET", "maxmemory", "0");
// A second is the least `timeout` that a server can have.
Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1000);
cli("CLIENT", "KILL", "TYPE", "normal");

const outcomes = await Promise.all(deques.map(async (deque) => {
  await deque.addBulk(["bad", "é"]);
  await deque.close();
  const done: unknown[] = [];
  const handler = (job: unknown) => job === "bad" ? Promise.reject("no") : done.push(job);
  await deque.work(handler, { attempts: 2, backoff: () => 1, onError() {} });
  return [done, await Array.fromAsync(deque.failed())];
}));
console.log(JSON.stringify([refusal.constructor === RedisDequeError, ...outcomes]));
for (const client of clients) await client.destroy();
