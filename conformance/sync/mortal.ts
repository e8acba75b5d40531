// A worker of the user's own, with a lifeline, and the host's end of it.

import { type DistDeque, Lifeline, type LifelineHandle } from "../../mod.ts";
import { joinParent, RUNTIME, startWorker } from "../../spec/tools/runner/platform.ts";
import { makeCall, type Shared, type Workload, workloadNamed } from "../memory/workloads.ts";

const NAME = "mortal";

/** In `progress`: how many calls it has finished; and, set by the host, that it should stop. */
export const DONE = 0;
export const STOP = 1;

type Role = (workload: Workload, collection: Shared, progress: Int32Array, seed: number) => unknown;

/** Ends the thread as a kill would: no `finally` runs, and no more of its code. */
function die(): never {
  parent!.postMessage("dying");
  if (RUNTIME === "node" || RUNTIME === "bun") process.exit(1);
  self.close();
  while (true);
}

const ROLES = {
  dieWithLock: (workload, collection) => workload.withLock(collection, die),
  dieInMidWrite: (workload, collection) => workload.inMidWrite(collection, die),
  /** Holds the lock until the host says STOP. */
  dieLater: (workload, collection, progress) =>
    workload.withLock(collection, () => {
      parent!.postMessage("holding");
      Atomics.wait(progress, STOP, 0);
      die();
    }),
  /** Starts a worker of its own, which holds the lock for good. */
  async employHolder(workload, collection): Promise<void> {
    parent!.postMessage(await new Mortal("dieLater", workload, collection).outcome);
    await new Promise(() => {});
  },
  work(workload, collection, progress, seed) {
    for (let step = 0;; step++) {
      makeCall(workload, collection, seed, step);
      Atomics.store(progress, DONE, step + 1);
    }
  },
  /** Its last read starts after STOP. */
  read(_, collection, progress) {
    while (Atomics.wait(progress, STOP, 0, 0.1) === "timed-out") void collection.size;
    void collection.size;
  },
  takeSync: (_, deque) => (deque as DistDeque<unknown>).takeSync(),
  take: (_, deque) => (deque as DistDeque<unknown>).take(),
} satisfies Record<string, Role>;

type Order = [keyof typeof ROLES, string, unknown, LifelineHandle, Int32Array, number];

const parent = joinParent<string, Order>(NAME, {
  async message([role, name, handle, lifeline, progress, seed]) {
    Lifeline.attach(lifeline);
    const workload = workloadNamed(name);
    const collection = workload.attach(handle);
    parent!.postMessage("started");
    try {
      await ROLES[role](workload, collection, progress, seed);
      parent!.postMessage("returned");
    } catch (error) {
      parent!.postMessage((error as Error).name);
    }
  },
  error: (error) => parent!.postMessage(`${error}`),
});
// Deno drops a message that comes while this module is still loading.
parent?.postMessage("listening");

export class Mortal {
  readonly lifeline = new Lifeline();
  readonly progress = new Int32Array(new SharedArrayBuffer(8));
  readonly started: Promise<void>;
  /** "holding", "dying", "returned", or the name of what its role threw. */
  readonly outcome: Promise<string>;
  readonly terminate: () => unknown;

  constructor(role: Order[0], { name }: Workload, { handle }: Shared, seed = 0) {
    const [started, outcome] = [Promise.withResolvers<void>(), Promise.withResolvers<string>()];
    const hear = (news: unknown) => {
      if (news === "listening") {
        return Reflect.apply(worker.postMessage, worker, [order, this.lifeline.transfer]);
      }
      started.resolve();
      if (news !== "started") outcome.resolve(`${news}`);
    };
    const worker = startWorker<Order, string>(import.meta.url, NAME, {
      message: hear,
      error: hear,
    });
    const order: Order = [role, name, handle, this.lifeline.handle, this.progress, seed];
    this.started = started.promise;
    this.outcome = outcome.promise;
    this.terminate = () => worker.terminate();
  }
}
