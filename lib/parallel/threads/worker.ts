// One thread's part in a dispatch.

import { claim, closeCursor } from "../../sync/claims.ts";
import { readCounter, replaceCounter } from "../../sync/counters.ts";
import { isCancelled } from "../../sync/supervision.ts";
import { defineJob, type JobContext } from "../../locale/jobs.ts";
import { ENDS, walks } from "../compute/operations.ts";
import { Executor, type Outlet } from "../compute/executor.ts";
import { RECALL } from "../compute/step.ts";
import { ChunkSizer } from "../run/chunk_sizer.ts";
import {
  type FromChunkWorker,
  type SharedSource,
  type ToChunkWorker,
  WORKER_JOB,
  type WorkerRequest,
} from "./protocol.ts";

/** A claim in shared memory takes about a microsecond, so these chunks can be short. */
const CHUNK_MS = 1;
const REPORT_MS = 20;
/** A walk works for this long between gifts, each of which takes about a tenth of it. */
const GIFT_MS = 0.3;

export function defineWorkerJob(): void {
  defineJob(WORKER_JOB, ([index, request], job) => {
    return new ChunkWorker(index as number, request as WorkerRequest, job).run();
  });
}

class ChunkWorker implements Outlet {
  readonly idle: Int32Array;
  readonly #index: number;
  readonly #request: WorkerRequest;
  readonly #job: JobContext;
  #executor!: Executor;
  /** What came while it waited for room. */
  readonly #backlog: ToChunkWorker[] = [];
  #nextGiftAt = 0;

  constructor(index: number, request: WorkerRequest, job: JobContext) {
    this.idle = request.idle ?? new Int32Array(1);
    this.#index = index;
    this.#request = request;
    this.#job = job;
  }

  async run(): Promise<void> {
    const { plan, shared, merge } = this.#request;
    try {
      this.#executor = await Executor.load(plan, this);
      if (shared !== undefined) await this.#claimFrom(shared);
      if (merge !== undefined) await this.#executor.run(merge);
      else if (shared === undefined || walks(plan)) await this.#takeOrders();
      await this.#executor.flush();
    } catch (error) {
      if (isCancelled()) this.#executor?.checkCopies();
      else this.#say(["failing"]);
      if (this.#executor?.hasComplaint) this.send();
      throw error;
    } finally {
      this.#executor?.release();
    }
    this.#executor.checkCopies();
    this.send();
  }

  wantsWork(): boolean {
    const now = performance.now(), idle = readCounter(this.idle, 0);
    if (now < this.#nextGiftAt || idle <= 0 || idle > RECALL) return false;
    this.#nextGiftAt = now + GIFT_MS;
    return replaceCounter(this.idle, 0, idle, idle - 1);
  }

  send(): void {
    this.#say(["report", this.#executor.takeReport()]);
  }

  async room(position: number): Promise<void> {
    this.#say(["paused", position]);
    for (let message; (message = await this.#receive())[0] !== "room";) this.#backlog.push(message);
  }

  async #claimFrom({ all, claims, maxCount, dealt }: SharedSource): Promise<void> {
    const executor = this.#executor, sizer = new ChunkSizer(CHUNK_MS);
    // A later chunk may never end, and must not hold back the news of an earlier one.
    const reportMs = ENDS[this.#request.plan.end.kind].stopsEarly ? 0 : REPORT_MS;
    let reportedAt = performance.now();
    const next = () => claim(claims, this.#index, Math.min(sizer.count, maxCount));
    for (let claimed = dealt ? [this.#index, this.#index + 1] : next(); claimed; claimed = next()) {
      const [start, end] = claimed, began = performance.now();
      await executor.run({ ...all, start, end, offset: all.offset + start });
      if (executor.decided) return closeCursor(claims);
      const now = performance.now();
      sizer.record(end - start, now - began);
      if (now - reportedAt < reportMs && !executor.hasComplaint) continue;
      this.send();
      reportedAt = now;
    }
  }

  async #takeOrders(): Promise<void> {
    if (this.#request.shared !== undefined) this.send();
    this.#say(["ready"]);
    while (true) {
      const message = this.#backlog.shift() ?? await this.#receive();
      if (message[0] !== "chunk") return;
      const began = performance.now();
      await this.#executor.run(message[1]);
      this.#say(["computed", this.#executor.takeReport(), performance.now() - began]);
    }
  }

  #say(message: FromChunkWorker): void {
    this.#job.send(message);
  }

  #receive(): Promise<ToChunkWorker> {
    return this.#job.receive() as Promise<ToChunkWorker>;
  }
}
