// The faults. Each strikes the master of one deque, and ends with the cluster whole again.

import { setTimeout as sleep } from "node:timers/promises";
import { type Cluster, handOver, isReplica, ok, untilMaster } from "../cluster.ts";
import { cli, untilReplicated } from "../harness.ts";
import { type Server, until } from "../server.ts";
import { NAMES } from "./jobs.ts";
import type { Ledger } from "./ledger.ts";

export interface Stage {
  readonly cluster: Cluster;
  readonly ledger: Ledger;
  /** Whether the cluster promotes a replica by itself. Otherwise it is told to, which is quicker. */
  readonly automatic: boolean;
  replaceConsumer(): Promise<void>;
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

export const FAULTS: Record<string, Fault> = {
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

  async "masters killed"(stage, name) {
    const { master, replica } = await stage.cluster.locate(name);
    const safe = await safeUntil(stage, master, replica);
    await master.kill();
    stage.ledger.expose({ ...safe, to: Date.now() });
    await promote(stage, replica);
    await untilResumed(stage, name);
    await master.restart();
  },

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
};
