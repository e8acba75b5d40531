// A producer or consumer process of the chaos test. It reports on standard output, a line an event.
// A consumer writes its line before its ack is sent, so a kill can repeat work but cannot hide it.

import { setTimeout as sleep } from "node:timers/promises";
import { RedisDeque, UnknownOutcomeError, UnreachableError } from "../../../lib/redis/mod.ts";
import { connectCluster } from "../cluster.ts";
import { isPoison, NAMES } from "./jobs.ts";

const PAUSE_MS = 10;
const BULK = 5;

const [role, first, ...urls] = Deno.args;
const cluster = await connectCluster(urls);
const deques = await Promise.all(NAMES.map((name) => RedisDeque.open<number>(cluster, name)));
const stop = new AbortController();
// A consumer that hangs must die of the SIGTERM at its time limit.
if (role === "produce") Deno.addSignalListener("SIGTERM", () => stop.abort());
console.log("ready");

let next = Number(first);

async function produce(deque: RedisDeque<number>): Promise<void> {
  for (let round = 0; !stop.signal.aborted; round++) {
    const jobs = Array.from({ length: round % 4 === 0 ? BULK : 1 }, () => next++);
    const sent = Date.now();
    const adding = jobs.length > 1 ? deque.addBulk(jobs) : deque.pushBack(jobs[0]);
    const outcome = await adding.then((added) => {
      if (Number(added) !== jobs.length) throw new Error(`Only ${added} went in`);
      return "confirmed";
    }, (error) => {
      if (error instanceof UnreachableError) return "unsent";
      if (error instanceof UnknownOutcomeError) return "unknown";
      throw error;
    });
    for (const job of jobs) console.log([outcome, job, deque.name, sent, Date.now()].join(" "));
    await sleep(PAUSE_MS);
  }
}

function consume(deque: RedisDeque<number>): Promise<void> {
  return deque.work(async (job, { attempts }) => {
    await sleep(job % 40);
    if (isPoison(job) || (job % 10 === 0 && attempts === 1)) throw new Error("As planned");
    console.log(`handled ${job} ${deque.name} ${Date.now()}`);
  }, { concurrency: 10, visibility: 2000, attempts: 3, backoff: () => 20, onError() {} });
}

await Promise.all(deques.map(role === "produce" ? produce : consume));
await Promise.all(deques.map((deque) => deque[Symbol.asyncDispose]()));
cluster.destroy();
Deno.exit(0);
