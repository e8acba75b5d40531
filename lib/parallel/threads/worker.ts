// One thread's part in a dispatch. It claims its chunks from a source in shared memory, or is sent
// them. When it has none it interrupts the others, so that one in a slow chunk gives it a part.

import { defineJob, type JobContext } from "../../locale/jobs.ts";
import { here } from "../../locale/locale.ts";
import { nextTurn } from "../../runtime/event_loop.ts";
import { claim, closeCursor, type Interval, mustSteal } from "../../sync/claims.ts";
import type { Demand } from "../../sync/demand.ts";
import type { Handoff } from "../../sync/handoff.ts";
import { checkCancel, interruptGroup, isCancelled } from "../../sync/supervision.ts";
import { Executor, type ExecutorOwner } from "../compute/executor.ts";
import { ENDS, expands } from "../compute/operations.ts";
import { type Chunk, type Elements, isOnlyProgress, type Stolen } from "../compute/plan.ts";
import type { Position } from "../compute/position.ts";
import { ChunkSizer } from "../run/chunk_sizer.ts";
import { claimsOf, demandIn, handoffOf, WORKER_JOB } from "./protocol.ts";
import type { FromChunkWorker, Timing, ToChunkWorker, WorkerRequest } from "./protocol.ts";

/** A claim in shared memory takes about a microsecond, so these chunks can be short. */
const CHUNK_MS = 1;
/** A worker claims at least so many chunks, so that the last ones end at about the same time. */
const MIN_CHUNKS = 64;
/** Unless they would be so short that the few microseconds between two of them count. */
const SHORTEST_CHUNK_MS = 0.05;
const MIN_SHORT_CHUNKS = 4;
const REPORT_MS = 20;
/** How often an idle worker interrupts the others. */
const INTERRUPT_MS = 10;

export function defineWorkerJob(): void {
  defineJob(WORKER_JOB, ([index, request], job) => {
    return new ChunkWorker(index as number, request as WorkerRequest, job).run();
  });
}

class ChunkWorker implements ExecutorOwner {
  readonly demand: Demand;
  readonly #index: number;
  readonly #request: WorkerRequest;
  readonly #job: JobContext;
  /**
   * Where only indices can be stolen, they pass from worker to worker, so that a loop goes on while
   * its caller is busy. Anything else passes through the dispatcher.
   */
  readonly #handoff: Handoff | undefined;
  #executor!: Executor;
  /** What came while it waited for room. */
  readonly #backlog: ToChunkWorker[] = [];

  constructor(index: number, request: WorkerRequest, job: JobContext) {
    this.demand = demandIn(request.memory);
    this.#index = index;
    this.#request = request;
    this.#job = job;
    if (request.shared && !expands(request.plan)) this.#handoff = handoffOf(request, index);
  }

  /** Gives how many elements it has done and not reported: alone, that needs no message. */
  async run(): Promise<number> {
    const { plan, shared, merge } = this.#request;
    try {
      this.#executor = await Executor.load(plan, this);
      if (shared !== undefined) await this.#claimFrom(shared);
      if (merge !== undefined) await this.#executor.run(merge);
      else if (this.#handoff === undefined) await this.#receiveChunks();
      await this.#executor.flush();
    } catch (error) {
      if (isCancelled()) this.#executor?.checkCopies();
      else this.#say(["failing"]);
      if (this.#executor?.hasUsageError) this.send();
      throw error;
    } finally {
      this.#handoff?.setHolder(false);
      this.#executor?.release();
    }
    this.#executor.checkCopies();
    const report = this.#executor.takeReport();
    if (isOnlyProgress(report)) return report.elements;
    this.#say(["report", report]);
    return 0;
  }

  reserve(most: number): number {
    return (this.#handoff ?? this.demand).reserve(most);
  }

  give(parts: Stolen[]): void {
    if (this.#handoff === undefined) {
      const sent = parts.map((part) => part.foundBy ? part : { ...part, column: undefined });
      this.#say(["stolen", sent]);
    } else for (const { start, end } of parts) this.#handoff.give([start, end] as Interval);
  }

  send(): void {
    this.#say(["report", this.#executor.takeReport()]);
  }

  async room(position: Position): Promise<void> {
    this.#say(["paused", position]);
    for (let message; (message = await this.#receive())[0] !== "room";) this.#backlog.push(message);
  }

  async #claimFrom(all: Elements): Promise<void> {
    const request = this.#request, executor = this.#executor, index = this.#index;
    const claims = claimsOf(request), sizer = new ChunkSizer(CHUNK_MS);
    const share = Math.ceil(all.end / request.workers), maxCount = Math.ceil(share / MIN_CHUNKS);
    let least = 0;
    // A later chunk may never end, and must not hold back the news of an earlier one.
    const reportMs = ENDS[request.plan.end.kind].stopsEarly ? 0 : REPORT_MS;
    let reportedAt = performance.now();
    const first = request.firsts?.[index];
    let claimed: Interval | undefined = first === undefined ? undefined : [first, first + 1];
    while (true) {
      if (!claimed && request.plan.ordered && mustSteal(claims, index)) {
        await this.#beforeStealing();
      }
      const count = Math.max(Math.min(sizer.count, maxCount), least);
      claimed ??= claim(claims, index, count) ?? await this.#takePart();
      if (claimed === undefined) return;
      const [start, end] = claimed;
      claimed = undefined;
      this.#handoff?.setHolder(end - start > 1);
      const { ms, leastGrowth } = await this.#compute({
        ...all,
        start,
        end,
        offset: all.offset + start,
      });
      if (executor.decided) return closeCursor(claims);
      sizer.record(end - start, ms);
      const fewest = Math.min((end - start) * SHORTEST_CHUNK_MS / ms, share / MIN_SHORT_CHUNKS);
      least = Math.floor(Math.min(Math.max((end - start) * leastGrowth, fewest), share));
      if (performance.now() - reportedAt < reportMs && !executor.hasUsageError) continue;
      this.send();
      reportedAt = performance.now();
    }
  }

  /** A stolen span needs an accumulator of its own, in whose time the others may well finish. */
  async #beforeStealing(): Promise<void> {
    const ms = 2 * this.#executor.accumulatorMs;
    if (ms > CHUNK_MS) await new Promise((resolve) => setTimeout(resolve, Math.min(ms, 1000)));
  }

  /** Waits for a part of another worker's chunk, while there may be one and no task needs this thread. */
  async #takePart(): Promise<Interval | undefined> {
    const handoff = this.#handoff;
    handoff?.setHolder(false);
    for (let waits = 0; handoff?.hasHolders && here().queuedTasks() === 0; waits++) {
      if (waits > 0) interruptGroup();
      const part = handoff.take(INTERRUPT_MS);
      if (part !== undefined || !handoff.hasHolders) return part;
      await new Promise<void>(nextTurn);
      checkCancel();
    }
  }

  async #receiveChunks(): Promise<void> {
    if (this.#request.shared !== undefined) this.send();
    this.#say(["ready"]);
    let isIdle = true;
    const timer = setInterval(
      () => isIdle && this.demand.idle > 0 && interruptGroup(),
      INTERRUPT_MS,
    );
    try {
      for (
        let message;
        (message = this.#backlog.shift() ?? await this.#receive())[0] === "chunk";
      ) {
        isIdle = false;
        const timing = await this.#compute(message[1]!, message[2]);
        this.#say(["computed", this.#executor.takeReport(), timing]);
        isIdle = true;
      }
    } finally {
      clearInterval(timer);
    }
  }

  async #compute(chunk: Chunk, flushes = false): Promise<Timing> {
    const executor = this.#executor, began = performance.now() - executor.overheadMs;
    await executor.run(chunk);
    if (flushes) await executor.flush();
    const ms = performance.now() - executor.overheadMs - began;
    const { accumulatorMs, leastGrowth } = executor;
    return { ms: Math.max(ms, 0), accumulatorMs, leastGrowth };
  }

  #say(message: FromChunkWorker): void {
    this.#job.send(message);
  }

  #receive(): Promise<ToChunkWorker> {
    return this.#job.receive() as Promise<ToChunkWorker>;
  }
}
