// One group of chunk workers, from the calling thread's side. They divide a source in shared memory
// among themselves, and are sent the chunks of any other. A worker that is still queued is sent
// none, so no result waits for it. What one worker steals from another passes through here, and the
// workload hears only that the chunk is complete once all its parts are.

import type { Locale } from "../../internal/locale_directory.ts";
import { resultsOf, type RunningGroup, startGroup } from "../../locale/dispatch.ts";
import type { Outcome, Request, Scheduler } from "../../locale/transport/protocol.ts";
import { claim, openClaims } from "../../sync/claims.ts";
import type { Demand } from "../../sync/demand.ts";
import { needsConsecutiveChunks, streams, walks } from "../compute/operations.ts";
import { type Chunk, type Elements, newReport, type Report } from "../compute/plan.ts";
import { ChunkSizer } from "../run/chunk_sizer.ts";
import { Pauses, serially } from "../run/dispatching.ts";
import type { Dispatch, Workload } from "../run/workload.ts";
import { claimsOf, demandIn, newMemory, WORKER_JOB } from "./protocol.ts";
import type {
  FromChunkWorker,
  StolenPart,
  Timing,
  ToChunkWorker,
  WorkerRequest,
} from "./protocol.ts";
import { Stretches } from "./stretches.ts";

/** A worker gets its next chunk early unless they take this many times too long: it would sit on it. */
const AHEAD_LIMIT = 3;
/** Workers with nothing to do give up their threads: at once for queued tasks, or else after this. */
const MAX_IDLE_MS = 200;

/** A chunk of the workload's, which is complete when no worker has a part of it. */
interface Claimed {
  readonly chunk: Chunk;
  parts: number;
}

class WorkerState {
  /** Whether it takes chunks. */
  isReady = false;
  /** What it has been sent and has not computed, in order. */
  readonly queue: { readonly sent: Chunk; readonly of: Claimed }[] = [];

  constructor(readonly index: number, readonly sizer: ChunkSizer) {}

  get isIdle(): boolean {
    return this.isReady && this.queue.length === 0;
  }

  get queuedBytes(): number {
    return this.queue.reduce(
      (sum, { sent }) => sum + (sent.kind === "elements" ? sent.bytes : 0),
      0,
    );
  }
}

export class Dispatcher implements Dispatch {
  readonly update: () => void;
  readonly ended: Promise<void>;
  readonly #work: Workload;
  readonly #locales: readonly Locale[];
  readonly #workers: WorkerState[];
  readonly #aheadMs: number;
  readonly #pauses: Pauses;
  readonly #stretches: Stretches | undefined;
  readonly #demand: Demand;
  /** How many idle workers are in the demand, or have been reserved and not yet had their part. */
  #offered = 0;
  /** The chunk that the workers were started with, and how many of its elements are left. */
  #initial: Claimed | undefined;
  #initialLeft = 0;
  #group: RunningGroup | undefined;
  #state: "serving" | "closing" | "dismissed" = "serving";
  #firstToFail: number | undefined;
  #idleTimer: ReturnType<typeof setTimeout> | undefined;
  /** Runs while workers have nothing to wait for but a stolen part. */
  #standby: ReturnType<typeof setTimeout> | undefined;

  /** Starts a worker on each of `locales`. A chunk should take `chunkMs`. */
  constructor(work: Workload, scheduler: Scheduler, locales: readonly Locale[], chunkMs: number) {
    const { plan } = work, memory = newMemory(locales.length);
    this.#work = work;
    this.#locales = locales;
    this.#workers = locales.map((_, index) => new WorkerState(index, new ChunkSizer(chunkMs)));
    this.#aheadMs = AHEAD_LIMIT * chunkMs;
    this.#pauses = new Pauses(work);
    if (plan.lazy && needsConsecutiveChunks(plan)) this.#stretches = new Stretches(chunkMs);
    this.#demand = demandIn(memory);
    this.update = serially(work, () => this.#serve());
    this.ended = this.#run(scheduler, memory);
  }

  async #run(scheduler: Scheduler, memory: SharedArrayBuffer): Promise<void> {
    const work = this.#work, workers = this.#workers.length;
    const shared = work.claimAll(), merge = work.claimLast?.(), chunk = shared ?? merge;
    if (work.stopped) return;
    let request: WorkerRequest = { plan: work.plan, workers, memory, shared, merge };
    if (chunk !== undefined) this.#initial = { chunk, parts: 1 };
    if (shared !== undefined) {
      this.#initialLeft = shared.end;
      const claims = openClaims(claimsOf(request));
      if (work.plan.policy.spreadsFirstElements && workers <= shared.end) {
        request = {
          ...request,
          firsts: this.#workers.map(({ index }) => claim(claims, index, 1)![0]),
        };
      }
    }
    const jobs = this.#locales.map(({ id }, index) => {
      return { locale: id, request: [WORKER_JOB, index, request] satisfies Request };
    });
    this.#group = startGroup(scheduler, { jobs, atOnce: false }, {
      onMessage: (index, message) => this.#hear(this.#workers[index], message as FromChunkWorker),
    });
    try {
      const outcomes = await this.#group.outcomes;
      this.#state = "dismissed";
      this.#conclude(outcomes);
    } finally {
      this.#state = "dismissed";
      clearTimeout(this.#idleTimer);
      clearTimeout(this.#standby);
    }
  }

  #hear(worker: WorkerState, message: FromChunkWorker): void {
    switch (message[0]) {
      case "report":
        return this.#deliver(message[1], worker.queue[0]?.of ?? this.#initial, 0);
      case "computed": {
        const [, report, timing] = message, { sent, of } = worker.queue.shift()!;
        this.#learn(worker, sent, report, timing);
        return this.#deliver(report, of, 1);
      }
      case "stolen":
        this.#passOn(message[1], worker.queue[0]?.of ?? this.#initial!);
        break;
      case "ready":
        worker.isReady = true;
        break;
      case "paused":
        this.#pauses.add(message[1], () => this.#tell(worker, ["room"]));
        break;
      case "failing":
        this.#firstToFail ??= worker.index;
        this.#state = "dismissed";
    }
    this.update();
  }

  /** `partsDone` counts those that were sent. The initial chunk's own part ends with its elements. */
  #deliver(report: Report, claimed: Claimed | undefined, partsDone: number): void {
    if (claimed !== undefined && claimed === this.#initial) {
      const isLast = report.elements > 0 && (this.#initialLeft -= report.elements) === 0;
      if (isLast || report.merged) partsDone++;
    }
    const completes = partsDone > 0 && (claimed!.parts -= partsDone) === 0;
    this.#work.deliver(report, claimed?.chunk, completes);
  }

  #learn({ sizer }: WorkerState, sent: Chunk, { results }: Report, timing: Timing): void {
    if (sent.kind !== "elements") return;
    const { end, perChunk } = this.#work.plan;
    // Only results that wait for a reader grow with their chunk.
    const bytes = end.kind === "iterate" ? results.at(-1)?.bytes : 0;
    sizer.record(sent.end - sent.start, timing.ms, bytes, perChunk ? timing.accumulatorMs : 0);
    sizer.count = Math.max(sizer.count, Math.floor((sent.end - sent.start) * timing.leastGrowth));
    this.#stretches?.record(sent, timing);
  }

  #passOn(parts: StolenPart[], of: Claimed): void {
    this.#offered -= parts.length;
    of.parts += parts.length;
    for (const { column = (of.chunk as Elements).column, ...part } of parts) {
      this.#send(this.#workers.find(({ isIdle }) => isIdle)!, { ...part, column }, of);
    }
  }

  #serve(): void {
    const work = this.#work, workers = this.#workers;
    if (work.stopped) return this.#group?.cancel();
    // Also after a dismissal: a worker finishes the chunk in hand first, and may need room for that.
    this.#pauses.resumeDue();
    if (this.#state === "serving" && workers.some(({ isReady }) => isReady)) {
      this.#offered -= this.#demand.reserve(Infinity);
      this.#feedWorkers();
      if (work.drained) this.#close();
      else if (work.maySplit) this.#offerIdleWorkers();
      if (this.#isWaitingForWork) this.#idleTimer ??= this.#waitForWork(1);
      if (this.#hasSpareWorkers) this.#standby ??= setTimeout(() => this.#giveWay(), MAX_IDLE_MS);
    }
    if (this.#state === "closing" && this.#offered === 0) {
      this.#state = "dismissed";
      for (const worker of workers) this.#tell(worker, ["finish"]);
    }
  }

  #feedWorkers(): void {
    const workers = this.#workers;
    this.#extendStretch();
    for (const worker of workers) if (worker.isIdle) this.#feed(worker);
    // In a walk, the chunk in hand may last to the end, and stolen nodes keep the others busy.
    if (walks(this.#work.plan)) return;
    for (const worker of workers) {
      if (worker.queue.length === 1 && worker.sizer.lastMs < this.#aheadMs) this.#feed(worker);
    }
  }

  #feed(worker: WorkerState): void {
    if (this.#stretches?.owner === undefined && this.#claimFor(worker)) this.#extendStretch();
  }

  #extendStretch(): void {
    const stretches = this.#stretches;
    while (stretches?.owner !== undefined) {
      const owner = this.#workers[stretches.owner];
      if (!stretches.hasRoom(owner.queue.length, owner.queuedBytes) || !this.#claimFor(owner)) {
        return;
      }
    }
  }

  /** Sends `worker` a chunk, if there is one and the worker is not needed for a stolen part. */
  #claimFor(worker: WorkerState): boolean {
    const { index, sizer, isIdle } = worker;
    if (isIdle && this.#idleCount <= this.#offered) return false;
    const chunk = this.#work.claim(index, sizer.count, !isIdle);
    if (chunk === undefined) return false;
    const flushes = chunk.kind === "elements" && this.#stretches?.add(index, chunk);
    this.#send(worker, chunk, { chunk, parts: 1 }, flushes);
    return true;
  }

  #send(worker: WorkerState, sent: Chunk, of: Claimed, flushes = false): void {
    worker.queue.push({ sent, of });
    clearTimeout(this.#idleTimer);
    clearTimeout(this.#standby);
    this.#idleTimer = this.#standby = undefined;
    this.#tell(worker, ["chunk", sent, flushes]);
  }

  get #idleCount(): number {
    return this.#workers.reduce((count, { isIdle }) => count + Number(isIdle), 0);
  }

  #offerIdleWorkers(): void {
    const idle = this.#idleCount;
    this.#demand.add(idle - this.#offered);
    this.#offered = idle;
  }

  /** The workers are dismissed once the stolen parts that are on their way have been passed on. */
  #close(): void {
    this.#state = "closing";
    this.#offered -= this.#demand.reserve(Infinity);
    if (this.#work.recallParts) this.#demand.recall(this.#work.recallParts);
  }

  /** Whether the workers wait for the source or for the reader of the results. */
  get #isWaitingForWork(): boolean {
    return this.#state === "serving" && streams(this.#work.plan) &&
      this.#workers.every(({ queue }) => queue.length === 0);
  }

  /** The source or the reader may itself be waiting for a task that these workers keep queued. */
  #waitForWork(ms: number): ReturnType<typeof setTimeout> {
    return setTimeout(() => {
      if (this.#state !== "serving") return;
      const inTheWay = this.#locales.some((locale) => locale.queuedTasks() > 0);
      if (!inTheWay && 2 * ms <= MAX_IDLE_MS) this.#idleTimer = this.#waitForWork(2 * ms);
      else (this.#close(), this.update());
    }, ms);
  }

  /** Whether some are idle and no chunk is left. A walk has nodes for them again at any time. */
  get #hasSpareWorkers(): boolean {
    return this.#state === "serving" && this.#work.breadth === 0 && this.#idleCount > 0 &&
      !walks(this.#work.plan);
  }

  /** Dismisses spare workers if tasks are queued, since a busy one may be waiting for those. */
  #giveWay(): void {
    this.#standby = undefined;
    if (!this.#hasSpareWorkers || this.#work.stopped) return;
    this.#offered -= this.#demand.reserve(Infinity);
    if (this.#offered === 0 && this.#locales.some((locale) => locale.queuedTasks() > 0)) {
      for (const worker of this.#workers.filter(({ isIdle }) => isIdle)) {
        worker.isReady = false;
        this.#tell(worker, ["finish"]);
      }
    }
    this.update();
  }

  #tell({ index }: WorkerState, message: ToChunkWorker): void {
    this.#group!.tell(index, message);
  }

  #conclude(outcomes: Outcome[]): void {
    if (this.#work.stopped) return;
    const { name, aggregatesErrors } = this.#work.plan.policy;
    outcomes.unshift(...outcomes.splice(this.#firstToFail ?? 0, 1));
    try {
      const elements = (resultsOf(name, outcomes) as number[]).reduce((a, b) => a + b);
      if (elements > 0) this.#deliver({ ...newReport(), elements }, this.#initial, 0);
    } catch (error) {
      this.#work.fail(
        !aggregatesErrors && error instanceof AggregateError ? error.errors[0] : error,
      );
    }
  }
}
