// A run's results as an async iterator. It is no generator, since `return` must stop the work even
// while a `next` is waiting.

import type { Piece } from "../compute/plan.ts";
import { type Batch, unpackBatch } from "../data/batch.ts";
import { Sink, WAITING_BYTES } from "./sinks.ts";

const MAX_PIECES = 8;
const DONE = { done: true, value: undefined } as const;

export class Stream<T> extends Sink<void> {
  readonly #signal: AbortSignal | undefined;
  readonly #start: (sink: Stream<T>) => Promise<void>;
  #pieces: Piece[] = [];
  #bytes = 0;
  /** The piece that is being handed out, in reverse. */
  #results: T[] = [];
  /** Settles when the run has, and never rejects. */
  #running: Promise<void> | undefined;
  #ended = false;
  #failure: { error: unknown } | undefined;
  #left = false;
  #arrival: PromiseWithResolvers<void> | undefined;

  constructor(start: (sink: Stream<T>) => Promise<void>, signal: AbortSignal | undefined) {
    super();
    this.#start = start;
    this.#signal = signal;
  }

  override get full(): boolean {
    return this.#pieces.length >= MAX_PIECES || this.#bytes >= WAITING_BYTES;
  }

  accept(piece: Piece): void {
    if ((piece.partial as Batch).length === 0 && this.escrow === undefined) return;
    this.#pieces.push(piece);
    this.#bytes += piece.bytes;
    this.#wake();
  }

  /** A piece is used only when the reader comes to it, which may be after the run, or never. */
  override accepted(): void {}

  override runEnded(): void {}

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
    if (!this.#left) this.#running ??= this.#run();
    while (!this.#left) {
      if (this.#signal?.aborted) return this.#throw(this.#signal.reason);
      if (this.#results.length > 0) return { done: false, value: this.#results.pop()! };
      if (this.#pieces.length > 0) this.#openPiece();
      else if (!this.#ended) await (this.#arrival ??= Promise.withResolvers()).promise;
      else if (this.#failure !== undefined) return this.#throw(this.#failure.error);
      else this.#left = true;
    }
    return DONE;
  }

  async #run(): Promise<void> {
    await this.#start(this).catch((error) => this.#failure = { error });
    this.#ended = true;
    this.#wake();
  }

  #openPiece(): void {
    const piece = this.#pieces.shift()!;
    this.#bytes -= piece.bytes;
    this.#results = unpackBatch(piece.partial as Batch).reverse() as T[];
    this.escrow?.release(piece, this.#results.length > 0);
    this.owner.changed();
  }

  async #throw(error: unknown): Promise<never> {
    await this.#leave({ error });
    throw error;
  }

  async #leave(failure?: { error: unknown }): Promise<typeof DONE> {
    [this.#left, this.settled, this.#pieces, this.#results] = [true, true, [], []];
    this.#wake();
    this.owner?.changed();
    await this.#running;
    this.escrow?.refund(failure);
    return DONE;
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
