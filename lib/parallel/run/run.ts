// One run of a plan, on the calling thread. It cuts chunks from a feed for a transport, and passes
// the results that come back to a sink. It knows when the run is over, and nothing of threads.

import { unwatchAbort, watchAbort } from "../../internal/abort.ts";
import type { WriteTarget } from "../compute/copy_guard.ts";
import { ENDS, expands, needsConsecutiveChunks, streams } from "../compute/operations.ts";
import type {
  Chunk,
  Elements,
  Merge,
  PartialResult,
  Plan,
  Report,
  Stolen,
} from "../compute/plan.ts";
import type { Position } from "../compute/position.ts";
import { describeLostWrites, warnOfLostWrites } from "../lost_writes.ts";
import type { Progress } from "../types.ts";
import type { Feed } from "./feed.ts";
import { Sequencer } from "./sequencer.ts";
import { type Sink, type SinkOwner, WAITING_BYTES } from "./sinks.ts";
import type { Transport, Workload } from "./workload.ts";

/** A run that has its answer waits this long for tasks to end, since one of them may never. */
const STRAGGLER_MS = 500;
/** How many results for each worker may wait for an earlier one, before the source is held back. */
const EARLY_RESULTS = 8;
/** So that progress is reported no more than 20 times a second. */
const PROGRESS_MS = 51;

export interface RunOptions {
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
  /** Hears of each result that the sink has accepted without failing. */
  readonly onAccepted?: (result: PartialResult) => void;
  /** By default, writes to a copy of a typed array fail the run. Others are always a warning. */
  readonly allowsLostBytes?: boolean;
}

export class Run<R> implements Workload, SinkOwner {
  readonly #feed: Feed;
  readonly #sink: Sink<R>;
  readonly #transport: Transport;
  readonly #options: RunOptions;
  readonly #sequencer = new Sequencer();
  /** Chunks that do not come from the source, and have not been claimed. */
  readonly #extras: (Stolen | Merge)[] = [];
  readonly #onMerged = new Map<Chunk, (result: PartialResult) => void>();
  /** How many chunks have been claimed and are not complete. */
  #chunksOut = 0;
  #elementsDone = 0;
  /** The dispatch that is under way, or else the wait for a chunk. */
  #listener: { update(): void } | undefined;
  /** Resolves when it no longer waits for its tasks. */
  readonly #abandoned = Promise.withResolvers<void>();
  #stragglerTimer: ReturnType<typeof setTimeout> | undefined;
  /** A result has come that makes the rest of the source irrelevant. */
  #decided = false;
  #isOver = false;
  #failure: { error: unknown } | undefined;
  #progressTimer: ReturnType<typeof setTimeout> | undefined;

  constructor(
    readonly plan: Plan,
    parts: { feed: Feed; sink: Sink<R>; transport: Transport },
    options: RunOptions = {},
  ) {
    this.#feed = parts.feed;
    this.#sink = parts.sink;
    this.#transport = parts.transport;
    this.#options = options;
    parts.sink.owner = this;
  }

  /** The first dispatch starts before this returns. */
  async execute(): Promise<R> {
    const { signal, onProgress } = this.#options;
    const abort = () => (this.fail(signal!.reason), this.#abandoned.resolve());
    watchAbort(signal, abort);
    if (signal?.aborted) abort();
    await Promise.race([this.#work().catch((error) => this.fail(error)), this.#abandoned.promise]);
    unwatchAbort(signal, abort);
    clearTimeout(this.#progressTimer);
    clearTimeout(this.#stragglerTimer);
    this.#isOver = true;
    try {
      await this.#feed.close(signal?.aborted ?? false);
    } catch (error) {
      this.#failure ??= { error };
    }
    if (this.#failure !== undefined) throw this.#failure.error;
    onProgress?.(this.#progress);
    return this.#sink.result();
  }

  get breadth(): number {
    if (this.#feed.exhausted) return this.#extras.length;
    return expands(this.plan) ? Infinity : this.plan.total ?? Infinity;
  }

  get drained(): boolean {
    return this.#feed.exhausted && this.#chunksOut + this.#extras.length === 0;
  }

  get stopped(): boolean {
    return this.#failure !== undefined || this.#sink.settled;
  }

  claim(worker: number, count: number, ahead: boolean): Chunk | undefined {
    if (this.stopped) return undefined;
    if (this.#extras.length > 0 && !ahead) {
      this.#chunksOut++;
      return this.#extras.shift();
    }
    if (!this.#wantsElements) return undefined;
    return this.#claimFromFeed(() => this.#feed.take(worker, count, ahead));
  }

  claimAll(): Elements | undefined {
    return this.#claimFromFeed(() => this.#feed.takeAll());
  }

  claimLast(): Merge | undefined {
    const isLast = this.#feed.exhausted && this.#extras.length === 1;
    return isLast && this.#extras[0].kind === "merge"
      ? this.claim(0, 1, false) as Merge
      : undefined;
  }

  deliver(report: Report, chunk: Chunk | undefined, completes: boolean): void {
    const { elements, results, recalled, merged, misuse, lostWrites } = report;
    if (misuse !== undefined) this.fail(new TypeError(misuse));
    if (lostWrites) this.#loseWrites(lostWrites);
    if (this.stopped) return;
    this.#elementsDone += elements;
    if (elements > 0 && this.#options.onProgress) {
      this.#progressTimer ??= setTimeout(() => this.#reportProgress(), PROGRESS_MS);
    }
    this.#extras.push(...recalled);
    if (merged !== undefined) {
      this.#onMerged.get(chunk!)!(merged);
      this.#onMerged.delete(chunk!);
    }
    for (const result of results) this.#accept(result);
    if (completes) this.#chunksOut--;
    if (completes && chunk!.kind === "elements") this.#feed.completed?.(chunk as Elements);
    this.changed();
  }

  hasRoom(position: Position): boolean {
    const isDue = !this.plan.ordered || position === this.#sequencer.position;
    return isDue ? !this.#sink.full : !this.#manyAreEarly;
  }

  fail(error: unknown): void {
    if (this.stopped) return;
    this.#failure = { error };
    this.changed();
  }

  merge(partials: readonly unknown[], options?: unknown): Promise<PartialResult> {
    const { promise, resolve } = Promise.withResolvers<PartialResult>();
    const merge: Merge = { kind: "merge", partials, options };
    this.#extras.push(merge);
    this.#onMerged.set(merge, resolve);
    queueMicrotask(() => this.changed());
    return promise;
  }

  changed(): void {
    // An end that may stop early gets the elements that came before the source's failure.
    const { failure } = this.#feed;
    if (failure && !ENDS[this.plan.end.kind].stopsEarly) this.fail(failure.error);
    if (this.#sink.settled && this.#listener && !this.#isOver) {
      this.#stragglerTimer ??= setTimeout(this.#abandoned.resolve, STRAGGLER_MS);
    }
    this.#listener?.update();
  }

  async #work(): Promise<void> {
    if (this.stopped) return;
    this.#feed.open({
      workers: this.#transport.width,
      consecutive: needsConsecutiveChunks(this.plan),
      local: this.#transport.local,
      onChange: () => this.changed(),
    });
    while (!this.stopped) {
      if (this.drained && this.#feed.failure) throw this.#feed.failure.error;
      if (this.drained) this.#sink.finish();
      if (this.stopped) break;
      const hasChunk = this.#extras.length > 0 || (this.#wantsElements && this.#feed.ready);
      if (hasChunk) {
        const dispatch = this.#listener = this.#transport.dispatch(this);
        await dispatch.ended;
      } else await new Promise<void>((update) => this.#listener = { update });
      this.#listener = undefined;
    }
  }

  get #progress(): Progress {
    return { done: this.#elementsDone, total: this.plan.total, ...this.#feed.progress };
  }

  get #wantsElements(): boolean {
    return !this.#decided && this.maySplit;
  }

  /** Whether there is room for the results of more work. */
  get maySplit(): boolean {
    if (this.#sink.full) return false;
    // What waits from a finite source is in step with it, unless it is to be used as it comes.
    return !(streams(this.plan) && this.#manyAreEarly);
  }

  get #manyAreEarly(): boolean {
    const { count, bytes } = this.#sequencer;
    return count >= EARLY_RESULTS * this.#transport.width || bytes >= WAITING_BYTES;
  }

  #claimFromFeed(take: () => Elements | undefined): Elements | undefined {
    try {
      const { failure } = this.#feed, chunk = take();
      if (chunk !== undefined) this.#chunksOut++;
      if (this.#feed.failure !== failure) this.changed();
      return chunk;
    } catch (error) {
      this.fail(error);
    }
  }

  #accept(result: PartialResult): void {
    this.#decided ||= result.decisive;
    for (const due of this.plan.ordered ? this.#sequencer.add(result) : [result]) {
      if (this.stopped) return;
      this.#sink.accept(due);
      if (this.#failure === undefined) this.#options.onAccepted?.(due);
    }
  }

  /** It outweighs an answer, which may have been found before the news came. */
  #loseWrites(target: WriteTarget): void {
    const { policy, stages, end } = this.plan;
    if (this.#options.allowsLostBytes || (target !== "typed array" && target !== "broadcast")) {
      return warnOfLostWrites(policy.name, [...stages, end].flatMap(({ tasks }) => tasks), target);
    }
    this.#failure ??= {
      error: new TypeError(`Cannot run a pipeline: ${describeLostWrites(target)}`),
    };
    this.changed();
  }

  #reportProgress(): void {
    this.#progressTimer = undefined;
    try {
      this.#options.onProgress!(this.#progress);
    } catch (error) {
      this.fail(error);
    }
  }
}
