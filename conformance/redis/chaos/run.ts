// Producers and `work` consumers in several processes, on a cluster with replicas, through one fault
// after another. With no arguments it has each fault once. For a longer run, which prints its counts:
//
//   deno run -A conformance/redis/chaos/run.ts --minutes 15

import { parseArgs } from "node:util";
import { assert, assertEquals } from "../../../spec/deps.ts";
import { loadRedis } from "../availability.ts";
import { Cluster } from "../cluster.ts";
import { PATIENCE } from "../server.ts";
import { FAULTS, type Stage, untilResumed } from "./faults.ts";
import { type Job, NAMES, numberOf } from "./jobs.ts";
import { Ledger } from "./ledger.ts";
import { Peer } from "./peers.ts";

const JOBS_PER_PRODUCER = 1e9;
const NODE_TIMEOUT_MS = 5000;

const anyOf = <T>(items: readonly T[]) => items[Math.floor(Math.random() * items.length)];

/** Throws if a job is lost. A long run leaves half of the promotions to the cluster. */
export async function runChaos(minutes = 0): Promise<Record<string, number>> {
  await using stack = new AsyncDisposableStack();
  const nodeTimeout = minutes > 0 ? NODE_TIMEOUT_MS : undefined;
  const cluster = stack.use(await Cluster.start({ masters: 3, replicas: true, nodeTimeout }));
  const ledger = new Ledger(), limit = 60_000 * minutes + 5 * PATIENCE;
  // The milliseconds between a producer's pushes. A short run shares its machine with other tests.
  const pause = minutes > 0 ? 10 : 25;
  // Each death of a consumer, and so each try of a fatal job, is followed by a wait for its leases.
  const visibility = minutes > 0 ? 2000 : 750;
  const [root] = cluster.nodes, { RedisDeque } = await loadRedis();
  const start = async (role: string, first = 0) =>
    stack.use(
      await Peer.start([role, `${first}`, root.url, `${pause}`, `${visibility}`], ledger, limit),
    );
  const [producers, consumers] = await Promise.all([
    Promise.all([0, 1].map((i) => start("produce", i * JOBS_PER_PRODUCER))),
    Promise.all([0, 1].map(() => start("consume"))),
  ]);
  async function replaceConsumer(): Promise<void> {
    await consumers.shift()!.end("SIGKILL");
    consumers.push(await start("consume"));
  }
  async function restartDeadConsumers(): Promise<void> {
    for (const [i, consumer] of consumers.entries()) {
      if (!consumer.isRunning) consumers[i] = await consumer.ended.then(() => start("consume"));
    }
  }
  async function attachProducersAnew(): Promise<void> {
    await Promise.all(producers.map((producer) => producer.attachAnew()));
  }
  const client = await cluster.client();
  const open = (name: string) => RedisDeque.open<Job>(client, name, { serverTimeout: PATIENCE });
  const controls = { open, replaceConsumer, restartDeadConsumers, attachProducersAnew };

  const kinds = Object.keys(FAULTS), struck = Object.fromEntries(kinds.map((kind) => [kind, 0]));
  const end = performance.now() + 60_000 * minutes;
  for (let round = 0; round < kinds.length || performance.now() < end; round++) {
    const automatic = minutes > 0 && anyOf([true, false]);
    const stage: Stage = { cluster, ledger, automatic, root, ...controls };
    const kind = kinds[round] ?? anyOf(kinds);
    await FAULTS[kind](stage, anyOf(NAMES));
    struck[kind]++;
    await cluster.untilSettled();
    await Promise.all(NAMES.map((name) => untilResumed(stage, name)));
  }

  await Promise.all(producers.map((producer) => producer.end("SIGTERM")));
  const deques = await Promise.all(NAMES.map(async (name) => stack.use(await open(name))));
  await Promise.all(deques.map((deque) => deque.close()));
  await Promise.all(consumers.map(({ ended }) => ended));
  const failed = await Promise.all(deques.map((deque) => Array.fromAsync(deque.failed())));

  const { counts, lost, invented } = ledger.balance(
    failed.flat().map(({ value }) => numberOf(value)),
  );
  const report = { ...struck, ...counts, "confirmed, and lost": lost.length };
  const shown = JSON.stringify(report, null, 2);
  assertEquals(lost, [], `the confirmed jobs that are lost, in ${shown}`);
  assertEquals(invented, [], `the jobs that ran though their push did not, in ${shown}`);
  // A sound job fails only if faults use up its attempts, which is rarer than a planned failure.
  const planned = counts["of those, jobs that always throw"] +
    counts["of those, jobs that kill their worker"];
  assert(counts["jobs handled"] > 0 && counts["jobs in the failed list"] < 2 * planned, shown);
  return report;
}

if (import.meta.main) {
  const options = { minutes: { type: "string", default: "0" } } as const;
  const minutes = Number(parseArgs({ args: Deno.args, options }).values.minutes);
  if (!(minutes >= 0 && minutes < Infinity)) throw new RangeError("--minutes must be a number");
  for (const [what, count] of Object.entries(await runChaos(minutes))) {
    console.log(`${count.toLocaleString("en").padStart(10)}  ${what}`);
  }
}
