// A worker process of work_cases.ts. The job "fatal" kills it, the first time with three others
// running.

import { RedisDeque } from "../../lib/redis/mod.ts";
import { PATIENCE } from "./server.ts";

const concurrency = 4, full = Promise.withResolvers<void>();
let started = 0;

await using deque = await RedisDeque.open(Deno.args[0], "d", { serverTimeout: PATIENCE });
await deque.work(async (job, { attempts }) => {
  if (++started === concurrency) full.resolve();
  if (attempts === 1) await full.promise;
  if (job === "fatal") Deno.exit(1);
  await deque.counts();
  console.log(job);
}, { concurrency, visibility: PATIENCE, attempts: 2 });
