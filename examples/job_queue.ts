// A job queue on Redis. Run a worker in one terminal and a producer in another, with the same URL:
//
//   deno run -NER examples/job_queue.ts URL work
//   deno run -NE examples/job_queue.ts URL add 1000 50000000 300000000
//
// Kill a worker in the middle of a job, and another takes the job over once its lease has ended.
// Without -R, which threads need, a worker does one job at a time on its own thread.

import { on, startLocales } from "@cloister/cloister";
import { RedisDeque, RedisDequeError } from "@cloister/cloister/redis";

const USAGE = `Usage: job_queue.ts URL COMMAND
  add LIMIT...  queue jobs, each to count the primes below LIMIT (at most 1e9)
  later S LIMIT queue a job that is due in S seconds
  work          do jobs until the queue is closed and empty, or Ctrl-C
  status        count the jobs, and show those that failed
  retry         queue the failed jobs again
  close         take no more jobs, so that the workers finish
  destroy       delete the queue, to start again`;

interface Job {
  limit: number;
}

function countPrimes(limit: number): number {
  const composite = new Uint8Array(limit);
  let count = 0;
  for (let n = 2; n < limit; n++) {
    if (composite[n]) continue;
    count++;
    for (let multiple = n * n; multiple < limit; multiple += n) composite[multiple] = 1;
  }
  return count;
}

async function add(jobs: RedisDeque<Job>, limits: number[]): Promise<void> {
  const added = await jobs.addBulk(limits.map((limit) => ({ limit })));
  console.log(added === limits.length ? `Jobs added: ${added}` : "The queue is closed");
}

async function later(jobs: RedisDeque<Job>, [seconds, limit]: number[]): Promise<void> {
  const added = await jobs.addDelayed({ limit }, 1000 * seconds);
  console.log(added ? `Job due in ${seconds} s` : "The queue is closed");
}

/** Counting blocks a thread, so it goes to another, and this one stays free to renew the leases. */
async function work(jobs: RedisDeque<Job>): Promise<void> {
  const mayStartThreads = Deno.permissions.querySync({ name: "read" }).state === "granted";
  await using cluster = mayStartThreads ? await startLocales() : undefined;
  const stop = new AbortController();
  const interrupt = () => {
    stop.abort();
    Deno.removeSignalListener("SIGINT", interrupt); // A second Ctrl-C ends the process at once.
  };
  Deno.addSignalListener("SIGINT", interrupt);

  await jobs.work(async ({ limit }, { attempts }) => {
    const primes = cluster ? await on({}, countPrimes, limit) : countPrimes(limit);
    console.log(`${primes} primes below ${limit} (attempt ${attempts})`);
  }, { concurrency: cluster ? navigator.hardwareConcurrency : 1, signal: stop.signal });
}

async function status(jobs: RedisDeque<Job>): Promise<void> {
  const counts = Object.entries(await jobs.counts());
  console.log(counts.map(([state, count]) => `${count} ${state}`).join(", "));
  for await (const { value, attempts, error, stack } of jobs.failed()) {
    console.log(`${value.limit} failed ${attempts} times: ${stack ?? error}`);
  }
}

const [url, command, ...rest] = Deno.args;
const limits = rest.map(Number);
const actions = new Map<string, (jobs: RedisDeque<Job>) => Promise<void>>([
  ["add", (jobs) => add(jobs, limits)],
  ["later", (jobs) => later(jobs, limits)],
  ["work", work],
  ["status", status],
  ["retry", async (jobs) => console.log(`Jobs queued again: ${await jobs.retryFailed()}`)],
  ["close", (jobs) => jobs.close()],
  ["destroy", (jobs) => jobs.destroy()],
]);
const action = actions.get(command);
const areNumbers = limits.every((limit) => Number.isInteger(limit) && limit >= 0 && limit <= 1e9);
if (!action || !areNumbers || (command === "later" && limits.length !== 2)) {
  console.error(USAGE);
  Deno.exit(2);
}

try {
  await using jobs = await RedisDeque.open<Job>(url, "prime-jobs");
  await action(jobs);
} catch (error) {
  if (!(error instanceof RedisDequeError || error instanceof TypeError)) throw error;
  console.error(error.message);
  Deno.exitCode = 1;
}
