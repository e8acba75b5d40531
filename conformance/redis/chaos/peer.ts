// A producer or consumer process of the chaos test. It reports on standard output, a line an event.
// A consumer writes its line before its ack is sent, so a kill can repeat work but cannot hide it.

import { setTimeout as sleep } from "node:timers/promises";
import { RedisDeque, UnknownOutcomeError, UnreachableError } from "../../../lib/redis/mod.ts";
import { attachDeque, handleOf } from "../../../lib/redis/redis_deque.ts";
import { connectCluster } from "../cluster.ts";
import { isFatal, isPoison, type Job, NAMES, numberOf } from "./jobs.ts";

const BULK = 5;
/** Long enough for sound jobs to start beside a fatal one. */
const FATAL_MS = 50;

const [role, first, root, pause, leaseMs] = Deno.args;
const cluster = await connectCluster([root]);
const deques = await Promise.all(NAMES.map((name) => RedisDeque.open<Job>(cluster, name)));
const stop = new AbortController();
// A consumer that hangs must die of the SIGTERM at its time limit.
if (role === "produce") {
  Deno.addSignalListener("SIGTERM", () => stop.abort());
  Deno.addSignalListener("SIGHUP", attachAnew);
}
console.log("ready");

let next = Number(first);

/** What each deque's pushes go through: at first the deque itself. */
const inUse = new Map(deques.map((deque) => [deque, deque]));

/** From now on it pushes as a task would that had just been given the deques. */
function attachAnew(): void {
  for (const deque of deques) inUse.set(deque, attachDeque(handleOf(deque)) as RedisDeque<Job>);
  console.log("ready");
}

async function produce(original: RedisDeque<Job>): Promise<void> {
  for (let round = 0; !stop.signal.aborted; round++) {
    const jobs = Array.from({ length: round % 4 === 0 ? BULK : 1 }, () => next++);
    const sent = Date.now(), deque = inUse.get(original)!;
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
    await sleep(Number(pause));
  }
}

function consume(deque: RedisDeque<Job>): Promise<void> {
  const visibility = Number(leaseMs);
  return deque.work(async (value, { attempts }) => {
    const job = numberOf(value);
    if (isFatal(job)) await sleep(FATAL_MS).then(() => Deno.kill(Deno.pid, "SIGKILL"));
    await sleep(job % 40);
    if (isPoison(job) || (job % 10 === 0 && attempts === 1)) throw new Error("As planned");
    console.log(`handled ${job} ${deque.name} ${Date.now()}`);
  }, { concurrency: 10, visibility, attempts: 4, backoff: () => 20, onError() {} });
}

await Promise.all(deques.map(role === "produce" ? produce : consume));
await Promise.all(deques.map((deque) => deque[Symbol.asyncDispose]()));
cluster.destroy();
Deno.exit(0);
