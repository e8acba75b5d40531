// One group of workers, from the calling thread's side. The workers divide a source in shared memory
// among themselves, and are sent the chunks of any other. A worker that is still queued is sent none,
// so no result waits for it.

import type { Locale } from "../../internal/locale_directory.ts";
import { claim, newCursor, newSpans } from "../../sync/claims.ts";
import { addToCounter, newCounters, setCounter } from "../../sync/counters.ts";
import { resultsOf, type RunningGroup, startGroup } from "../../locale/dispatch.ts";
import type { Outcome, Request, Scheduler } from "../../locale/transport/protocol.ts";
import { keepsRuns, streams, walks } from "../compute/operations.ts";
import type { Report } from "../compute/plan.ts";
import { RECALL } from "../compute/step.ts";
import { ChunkSizer } from "../run/chunk_sizer.ts";
import type { Workload } from "../run/workload.ts";
import {
  type FromChunkWorker,
  type SharedSource,
  type ToChunkWorker,
  WORKER_JOB,
  type WorkerRequest,
} from "./protocol.ts";

/** A worker gets its next chunk early unless they take this many times too long: it would sit on it. */
const AHEAD_LIMIT = 3;
/** A worker claims at least so many chunks, in case the costly elements are all in one place. */
const MIN_CHUNKS = 64;
/** Workers with nothing to do give up their threads: at once for queued tasks, or else after this. */
const PATIENCE_MS = 200;

interface WorkerState {
  readonly sizer: ChunkSizer;
  /** How many chunks it has been sent and has not computed. Undefined until it is ready. */
  chunks: number | undefined;
  /** Where it waits for room. */
  pausedAt: number | undefined;
}

export class Dispatcher {
  readonly #work: Workload;
  readonly #locales: readonly Locale[];
  readonly #workers: WorkerState[];
  readonly #aheadMs: number;
  readonly #idle: Int32Array | undefined;
  /** How many gifts of nodes have been asked for and have not come. */
  #giftsAsked = 0;
  #group!: RunningGroup;
  #dismissed = false;
  #firstToFail: number | undefined;
  #starvation: ReturnType<typeof setTimeout> | undefined;
  /** Reading a source runs the user's code, which may block, and so let messages in. */
  #serving = false;
  #serveAgain = false;

  /** There is a worker for each of `locales`, on that locale. A chunk should take `chunkMs`. */
  constructor(work: Workload, locales: readonly Locale[], chunkMs: number) {
    this.#work = work;
    this.#locales = locales;
    this.#aheadMs = AHEAD_LIMIT * chunkMs;
    this.#workers = locales.map(() => ({
      sizer: new ChunkSizer(chunkMs),
      chunks: undefined,
      pausedAt: undefined,
    }));
    this.#idle = walks(work.plan) ? newCounters(1) : undefined;
  }

  async run(scheduler: Scheduler): Promise<void> {
    const work = this.#work;
    const shared = this.#shareSource(), merge = work.claimLast?.();
    const request: WorkerRequest = { plan: work.plan, shared, merge, idle: this.#idle };
    if (work.stopped) return;
    const jobs = this.#locales.map(({ id }, worker) => {
      return { locale: id, request: [WORKER_JOB, worker, request] satisfies Request };
    });
    this.#group = startGroup(scheduler, { jobs, atOnce: false }, {
      onMessage: (worker, message) => this.#hear(worker, message as FromChunkWorker),
    });
    work.onChange = () => this.#serve();
    try {
      this.#passOnFailure(await this.#group.outcomes);
    } finally {
      this.#dismissed = true;
      clearTimeout(this.#starvation);
    }
  }

  #shareSource(): SharedSource | undefined {
    const all = this.#work.claimAll(), workers = this.#workers.length;
    if (all === undefined) return undefined;
    const claims = keepsRuns(this.#work.plan) ? newSpans(all.end, workers) : newCursor(all.end);
    const dealt = this.#work.plan.policy.spreadsFirstElements === true && workers <= all.end;
    if (dealt) claim(claims, 0, workers);
    return { all, claims, maxCount: Math.ceil(all.end / (workers * MIN_CHUNKS)), dealt };
  }

  #hear(index: number, message: FromChunkWorker): void {
    const worker = this.#workers[index];
    switch (message[0]) {
      case "report":
        return this.#deliver(message[1], index);
      case "computed": {
        const [, report, ms] = message;
        worker.chunks!--;
        if (report.elements > 0) worker.sizer.record(report.elements, ms, this.#streamed(report));
        return this.#deliver(report, index);
      }
      case "ready":
        worker.chunks = 0;
        return this.#serve();
      case "paused":
        worker.pausedAt = message[1];
        return this.#serve();
      case "failing":
        this.#firstToFail ??= index;
        this.#dismissed = true;
    }
  }

  #deliver(report: Report, worker: number): void {
    this.#giftsAsked -= report.spares.length;
    this.#work.deliver(report, worker);
  }

  /** The bytes in `report` that wait for a reader. An accumulator's do not grow with its chunk. */
  #streamed({ pieces }: Report): number {
    return this.#work.plan.end.kind === "iterate" ? pieces.at(-1)?.bytes ?? 0 : 0;
  }

  #serve(): void {
    if (this.#work.stopped) return this.#group.cancel();
    this.#serveAgain = true;
    if (this.#serving) return;
    this.#serving = true;
    try {
      while (this.#serveAgain) {
        this.#serveAgain = false;
        this.#resumePaused();
        if (!this.#dismissed) this.#serveOnce();
      }
    } catch (error) {
      this.#work.fail(error);
    }
    this.#serving = false;
  }

  /** Also after a dismissal: a worker finishes the chunk in hand first, and may need room for that. */
  #resumePaused(): void {
    this.#workers.forEach((worker, index) => {
      if (worker.pausedAt === undefined || !this.#work.hasRoom(worker.pausedAt)) return;
      worker.pausedAt = undefined;
      this.#tell(index, ["room"]);
    });
  }

  #serveOnce(): void {
    const work = this.#work, workers = this.#workers;
    workers.forEach((worker, index) => {
      if (worker.chunks === 0) this.#feed(index, false);
    });
    // In a walk, the chunk in hand may last to the end, and spare nodes keep the others busy.
    if (this.#idle) this.#askForGifts(this.#idle);
    else {
      workers.forEach(({ chunks, sizer }, index) => {
        if (chunks === 1 && sizer.lastMs < this.#aheadMs) this.#feed(index, true);
      });
    }
    if (work.drained && workers.some(({ chunks }) => chunks !== undefined)) this.#dismiss();
    else if (this.#isStarved) this.#starvation ??= this.#waitForWork(1);
  }

  /**
   * One for each idle worker, those on their way included. One more would wait for a worker to come
   * free, which in an endless walk none does.
   */
  #askForGifts(counter: Int32Array): void {
    const { recall } = this.#work;
    if (recall) return setCounter(counter, 0, RECALL + recall);
    const idle = this.#workers.filter(({ chunks }) => chunks === 0).length;
    addToCounter(counter, 0, idle - this.#giftsAsked);
    this.#giftsAsked = idle;
  }

  #feed(index: number, ahead: boolean): void {
    const worker = this.#workers[index];
    const chunk = this.#work.claim(index, worker.sizer.count, ahead);
    if (chunk === undefined) return;
    worker.chunks!++;
    clearTimeout(this.#starvation);
    this.#starvation = undefined;
    this.#tell(index, ["chunk", chunk]);
  }

  /** Whether the workers wait for the source or for the reader of the results. */
  get #isStarved(): boolean {
    return streams(this.#work.plan) &&
      this.#workers.some(({ chunks }) => chunks === 0) &&
      this.#workers.every(({ chunks }) => !chunks);
  }

  /** The source or the reader may itself be waiting for a task that these workers keep queued. */
  #waitForWork(ms: number): ReturnType<typeof setTimeout> {
    return setTimeout(() => {
      const inTheWay = this.#locales.some((locale) => locale.queuedTasks() > 0);
      if (inTheWay || 2 * ms > PATIENCE_MS) this.#dismiss();
      else this.#starvation = this.#waitForWork(2 * ms);
    }, ms);
  }

  #dismiss(): void {
    this.#dismissed = true;
    this.#workers.forEach((_, index) => this.#tell(index, ["finish"]));
  }

  #tell(index: number, message: ToChunkWorker): void {
    this.#group.tell(index, message);
  }

  #passOnFailure(outcomes: Outcome[]): void {
    if (this.#work.stopped) return;
    const { name, aggregatesErrors } = this.#work.plan.policy;
    outcomes.unshift(...outcomes.splice(this.#firstToFail ?? 0, 1));
    try {
      resultsOf(name, outcomes);
    } catch (error) {
      const unwraps = !aggregatesErrors && error instanceof AggregateError;
      this.#work.fail(unwraps ? error.errors[0] : error);
    }
  }
}
