// The faults. Each strikes the master of one deque, and ends with the cluster whole again.

import { setTimeout as sleep } from "node:timers/promises";
import type { RedisDeque } from "../../../lib/redis/mod.ts";
import { assert, assertEquals } from "../../../spec/deps.ts";
import { type Cluster, handOver, isReplica, ok, untilMaster } from "../cluster.ts";
import { cli, untilReplicated } from "../harness.ts";
import { type Server, until } from "../server.ts";
import { isFatal, isPoison, type Job, NAMES, numberOf } from "./jobs.ts";
import type { Ledger } from "./ledger.ts";

export interface Stage {
  readonly cluster: Cluster;
  readonly ledger: Ledger;
  /** Whether the cluster promotes a replica by itself. Otherwise it is told to, which is quicker. */
  readonly automatic: boolean;
  /** The only node that the processes were told of. */
  readonly root: Server;
  open(name: string): Promise<RedisDeque<Job>>;
  replaceConsumer(): Promise<void>;
  restartDeadConsumers(): Promise<void>;
  attachProducersAnew(): Promise<void>;
}

/** The producers' numbers stay below this. */
let nextNumber = 1e12;

async function push({ ledger }: Stage, deque: RedisDeque<Job>, jobs: Job[]): Promise<void> {
  const sent = Date.now();
  assertEquals(await deque.addBulk(jobs), jobs.length);
  for (const job of jobs) {
    ledger.record(`confirmed ${numberOf(job)} ${deque.name} ${sent} ${Date.now()}`);
  }
}

type Fault = (stage: Stage, name: string) => Promise<unknown>;

/** Everything that `master` confirmed before the time that this gives has reached `replica`. */
async function safeUntil({ cluster }: Stage, master: Server, replica: Server) {
  const places = await Promise.all(NAMES.map((name) => cluster.locate(name)));
  const from = Date.now();
  await untilReplicated(master, replica);
  return { names: NAMES.filter((_, i) => places[i].master === master), from };
}

async function promote({ automatic }: Stage, replica: Server): Promise<void> {
  if (!automatic) await ok(replica, "CLUSTER", "FAILOVER", "TAKEOVER");
  await untilMaster(replica);
}

/** Pushes and jobs must resume while the old master is still out. */
export function untilResumed({ ledger }: Stage, name: string): Promise<void> {
  const start = Date.now();
  return until(`${name} takes pushes and runs jobs`, () => ledger.lastAlive(name) > start);
}

async function killMaster(stage: Stage, name: string, meanwhile?: () => Promise<void>) {
  const { master, replica } = await stage.cluster.locate(name);
  const safe = await safeUntil(stage, master, replica);
  await master.kill();
  stage.ledger.expose({ ...safe, to: Date.now() });
  await meanwhile?.();
  await promote(stage, replica);
  await untilResumed(stage, name);
  await master.restart();
}

export const FAULTS: Record<string, Fault> = {
  // It comes first, since slots that have moved can leave the root without a deque.
  async "root nodes killed as masters"(stage) {
    const { cluster, root } = stage;
    for (const name of NAMES) {
      const { master, replica } = await cluster.locate(name);
      if (master !== root && replica !== root) continue;
      if (replica === root) await handOver(master, root).then(() => cluster.untilSettled());
      return await killMaster(stage, name, stage.attachProducersAnew);
    }
    await root.kill();
    await root.restart();
  },

  async "slots moved"({ cluster }, name) {
    const { slot, master, other } = await cluster.locate(name);
    await cluster.beginMove(slot, master, other);
    await sleep(Math.random() * 300);
    await cluster.finishMove(slot, master, other);
  },

  async "masters that handed over"({ cluster }, name) {
    const { master, replica } = await cluster.locate(name);
    await handOver(master, replica);
  },

  "masters killed": (stage, name) => killMaster(stage, name),

  async "masters frozen"(stage, name) {
    const { master, replica } = await stage.cluster.locate(name);
    const safe = await safeUntil(stage, master, replica);
    master.signal("SIGSTOP");
    stage.ledger.expose({ ...safe, to: Date.now() });
    await promote(stage, replica);
    await untilResumed(stage, name);
    // A master that thaws takes writes until it hears that it has been replaced.
    const from = Date.now();
    master.signal("SIGCONT");
    await until("it steps down", () => isReplica(master));
    stage.ledger.expose({ ...safe, from, to: Date.now() });
  },

  async "cuts of every connection"({ cluster }, name) {
    await cli((await cluster.locate(name)).master, "CLIENT", "KILL", "TYPE", "normal");
  },

  "consumers killed": (stage) => stage.replaceConsumer(),

  async "jobs that kill their worker"(stage, name) {
    const { ledger } = stage, start = Date.now(), fatal = -nextNumber++;
    await using deque = await stage.open(name);
    await push(stage, deque, [fatal]);
    const failed = () => Array.fromAsync(deque.failed(), ({ value }) => numberOf(value));
    await until("the fatal job has failed", async () => {
      await stage.restartDeadConsumers();
      return (await failed()).includes(fatal);
    });
    await stage.restartDeadConsumers();
    const isSound = (job: number) => !isFatal(job) && !isPoison(job);
    const victims = (await failed()).filter((job) =>
      isSound(job) && ledger.wasSentSince(job, start)
    );
    assertEquals(victims, [], "the sound jobs that failed beside a fatal one");
  },

  async "limits on replies"(stage, name) {
    const { master } = await stage.cluster.locate(name);
    const limit = (to: string) =>
      cli(master, "CONFIG", "SET", "client-output-buffer-limit", `normal ${to} 0 0`);
    // None may end in the failed list, which is read often.
    const numbers = Array.from({ length: 60 }, () => nextNumber++).filter((job) => !isPoison(job));
    await limit("1mb");
    await using deque = await stage.open(name);
    await push(stage, deque, numbers.map((job) => [job, "x".repeat(200_000)]));
    await until(
      "the large jobs are done",
      () => numbers.every((job) => stage.ledger.wasHandled(job)),
    );
    assert(!master.log.includes("output buffer limits"), master.log);
    await limit("0");
  },
};
