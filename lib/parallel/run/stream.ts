// A run's results as an async iterator. It is no generator, since `return` must stop the work even
// while a `next` is waiting.

import type { PartialResult } from "../compute/plan.ts";
import { type Batch, unpackBatch } from "../data/batch.ts";
import type { UnsettledElements } from "./unsettled.ts";
import { Sink, WAITING_BYTES } from "./sinks.ts";

const MAX_BATCHES = 8;
const DONE = { done: true, value: undefined } as const;

export class Stream<T> extends Sink<void> {
  readonly #signal: AbortSignal | undefined;
  readonly #start: (sink: Stream<T>) => Promise<void>;
  readonly #unsettled: UnsettledElements | undefined;
  #batches: PartialResult[] = [];
  #bytes = 0;
  /** The batch that is being handed out, in reverse. */
  #results: T[] = [];
  /** Settles when the run has, and never rejects. */
  #running: Promise<void> | undefined;
  #ended = false;
  #failure: { error: unknown } | undefined;
  /** Is set when the loop is over, and settles when all is tidied up. */
  #leaving: Promise<void> | undefined;
  #arrival: PromiseWithResolvers<void> | undefined;

  constructor(
    start: (sink: Stream<T>) => Promise<void>,
    signal?: AbortSignal,
    unsettled?: UnsettledElements,
  ) {
    super();
    this.#start = start;
    this.#signal = signal;
    this.#unsettled = unsettled;
  }

  override get full(): boolean {
    return this.#batches.length >= MAX_BATCHES || this.#bytes >= WAITING_BYTES;
  }

  accept(batch: PartialResult): void {
    if ((batch.partial as Batch).length === 0 && this.#unsettled === undefined) return;
    this.#batches.push(batch);
    this.#bytes += batch.bytes;
    this.#wake();
  }

  result(): void {}

  iterator(): AsyncIterableIterator<T, undefined> {
    return {
      next: () => this.#next(),
      return: () => this.#leave().catch(reportToo),
      [Symbol.asyncIterator]() {
        return this;
      },
    };
  }

  async #next(): Promise<IteratorResult<T, undefined>> {
    while (this.#leaving === undefined) {
      this.#running ??= this.#run();
      if (this.#signal?.aborted) return this.#leave({ error: this.#signal.reason });
      if (this.#results.length > 0) return { done: false, value: this.#results.pop()! };
      if (this.#batches.length > 0) this.#openBatch();
      else if (this.#ended) return this.#leave(this.#failure);
      else await (this.#arrival ??= Promise.withResolvers()).promise;
    }
    return this.#leave();
  }

  async #run(): Promise<void> {
    await this.#start(this).catch((error) => this.#failure = { error });
    this.#ended = true;
    this.#wake();
  }

  #openBatch(): void {
    const batch = this.#batches.shift()!;
    this.#bytes -= batch.bytes;
    this.#results = unpackBatch(batch.partial as Batch).reverse() as T[];
    this.#unsettled?.release(batch, this.#results.length > 0);
    this.owner.changed();
  }

  /** Only the first call can fail. Later ones wait for it. */
  async #leave(failure?: { error: unknown }): Promise<typeof DONE> {
    if (this.#leaving === undefined) {
      const stopping = this.#stop(failure);
      await (this.#leaving = this.#unsettled?.settle(stopping) ?? stopping);
    } else await Promise.allSettled([this.#leaving]);
    return DONE;
  }

  async #stop(failure: { error: unknown } | undefined): Promise<void> {
    [this.settled, this.#batches, this.#results] = [true, [], []];
    this.#wake();
    this.owner?.changed();
    await this.#running;
    if (failure !== undefined) throw failure.error;
  }

  #wake(): void {
    this.#arrival?.resolve();
    this.#arrival = undefined;
  }
}

/** A loop whose body has thrown ignores an error from `return`, which must not pass unseen. */
function reportToo(error: unknown): never {
  console.error("Cloister: a loop over a pipeline ended, and could not clean up:", error);
  throw error;
}
