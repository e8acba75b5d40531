// One run of a plan, on the calling thread. It cuts chunks from a feed for a transport, and passes
// the pieces that come back to a sink. It knows when the run is over, and nothing of threads.

import { unwatchAbort, watchAbort } from "../../internal/abort.ts";
import { LOST_WRITES } from "../compute/copy_guard.ts";
import { ENDS, keepsRuns, streams, walks } from "../compute/operations.ts";
import type {
  Chunk,
  Elements,
  Merge,
  PartialResult,
  Plan,
  Report,
  Spare,
} from "../compute/plan.ts";
import type { Progress } from "../types.ts";
import type { Feed } from "./feed.ts";
import { Sequencer } from "./sequencer.ts";
import { type Sink, type SinkOwner, WAITING_BYTES } from "./sinks.ts";
import type { Transport, Workload } from "./workload.ts";

/** How many pieces for each worker may wait for an earlier one, before the source is held back. */
const EARLY_PIECES = 8;
/** So that progress is reported no more than 20 times a second. */
const PROGRESS_MS = 51;

export interface RunOptions {
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
  /** Hears of each piece that the sink has accepted without failing. */
  readonly onAccepted?: (piece: PartialResult) => void;
  /** By default, writes to a copy of a typed array fail the run. */
  readonly onLostWrites?: () => void;
}

export class Run<R> implements Workload, SinkOwner {
  onChange: (() => void) | undefined;
  readonly #feed: Feed;
  readonly #sink: Sink<R>;
  readonly #transport: Transport;
  readonly #options: RunOptions;
  readonly #sequencer = new Sequencer();
  /** Chunks that do not come from the source, and have not been claimed. */
  readonly #extras: (Spare | Merge)[] = [];
  readonly #merges: ((result: PartialResult) => void)[] = [];
  #extrasOut = 0;
  #elementsClaimed = 0;
  #elementsDone = 0;
  /** A piece has come that makes the rest of the source irrelevant. */
  #decided = false;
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

  /** The first dispatch starts before this returns. Only an abort settles it before the tasks end. */
  async execute(): Promise<R> {
    const { signal, onProgress } = this.#options;
    const aborted = Promise.withResolvers<void>();
    const abort = () => (this.fail(signal!.reason), aborted.resolve());
    watchAbort(signal, abort);
    if (signal?.aborted) abort();
    await Promise.race([this.#work().catch((error) => this.fail(error)), aborted.promise]);
    unwatchAbort(signal, abort);
    clearTimeout(this.#progressTimer);
    try {
      await this.#feed.close(signal?.aborted ?? false);
    } catch (error) {
      this.#failure ??= { error };
    }
    if (this.#failure !== undefined) throw this.#failure.error;
    onProgress?.({ done: this.#elementsDone, total: this.plan.total });
    return this.#sink.result();
  }

  get breadth(): number {
    if (this.#feed.exhausted) return this.#extras.length;
    return walks(this.plan) ? Infinity : this.plan.total ?? Infinity;
  }

  get drained(): boolean {
    return this.#feed.exhausted && this.#elementsDone === this.#elementsClaimed &&
      this.#extras.length + this.#extrasOut === 0;
  }

  get stopped(): boolean {
    return this.#failure !== undefined || this.#sink.settled;
  }

  claim(worker: number, count: number, ahead: boolean): Chunk | undefined {
    if (this.stopped) return undefined;
    if (this.#extras.length > 0 && !ahead) {
      this.#extrasOut++;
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

  deliver({ elements, extras, pieces, spares, merged, misuse, lostWrites }: Report): void {
    if (misuse !== undefined) this.fail(new TypeError(misuse));
    if (lostWrites) this.#loseWrites();
    if (this.stopped) return;
    this.#elementsDone += elements;
    if (elements > 0 && this.#options.onProgress) {
      this.#progressTimer ??= setTimeout(() => this.#reportProgress(), PROGRESS_MS);
    }
    this.#extrasOut -= extras;
    this.#extras.push(...spares);
    if (merged !== undefined) this.#merges[merged.start](merged);
    for (const piece of pieces) this.#accept(piece);
    this.changed();
  }

  hasRoom(position: number): boolean {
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
    this.#extras.push({ kind: "merge", id: this.#merges.push(resolve) - 1, partials, options });
    queueMicrotask(() => this.changed());
    return promise;
  }

  changed(): void {
    // An end that may stop early gets the elements that came before the source's failure.
    const { failure } = this.#feed;
    if (failure && !ENDS[this.plan.end.kind].stopsEarly) this.fail(failure.error);
    this.onChange?.();
  }

  async #work(): Promise<void> {
    if (this.stopped) return;
    this.#feed.open({
      workers: this.#transport.width,
      consecutive: keepsRuns(this.plan),
      onChange: () => this.changed(),
    });
    while (!this.stopped) {
      if (this.drained && this.#feed.failure) throw this.#feed.failure.error;
      if (this.drained) this.#sink.finish();
      if (this.stopped) break;
      const hasChunk = this.#extras.length > 0 || (this.#wantsElements && this.#feed.ready);
      if (hasChunk) await this.#transport.dispatch(this);
      else await new Promise<void>((wake) => this.onChange = wake);
      this.onChange = undefined;
    }
  }

  get #wantsElements(): boolean {
    if (this.#decided || this.#sink.full) return false;
    // What waits from a finite source is in step with it, unless it is to be used as it comes.
    return !(streams(this.plan) && this.#manyAreEarly);
  }

  get #manyAreEarly(): boolean {
    const { count, bytes } = this.#sequencer;
    return count >= EARLY_PIECES * this.#transport.width || bytes >= WAITING_BYTES;
  }

  #claimFromFeed(take: () => Elements | undefined): Elements | undefined {
    try {
      const { failure } = this.#feed, chunk = take();
      if (chunk !== undefined) this.#elementsClaimed += chunk.end - chunk.start;
      if (this.#feed.failure !== failure) this.changed();
      return chunk;
    } catch (error) {
      this.fail(error);
    }
  }

  #accept(piece: PartialResult): void {
    this.#decided ||= piece.decisive;
    for (const due of this.plan.ordered ? this.#sequencer.add(piece) : [piece]) {
      if (this.stopped) return;
      this.#sink.accept(due);
      if (this.#failure === undefined) this.#options.onAccepted?.(due);
    }
  }

  /** It outweighs an answer, which may have been found before the news came. */
  #loseWrites(): void {
    if (this.#options.onLostWrites) return this.#options.onLostWrites();
    this.#failure ??= { error: new TypeError(`Cannot run a pipeline: ${LOST_WRITES}`) };
    this.changed();
  }

  #reportProgress(): void {
    this.#progressTimer = undefined;
    try {
      this.#options.onProgress!({ done: this.#elementsDone, total: this.plan.total });
    } catch (error) {
      this.fail(error);
    }
  }
}
