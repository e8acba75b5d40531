// An ordered fold needs an accumulator for each stretch of consecutive chunks that one worker has.
// A lazy source comes from front to back, so a long stretch keeps the other workers waiting, and a
// short one costs an accumulator. This decides where each ends.

import type { Elements } from "../compute/plan.ts";
import type { Timing } from "./protocol.ts";

/** A stretch should take this many times as long as its accumulator, which is also to be merged. */
const WORK_PER_ACCUMULATOR = 16;
/** The same, once the stretch is too long to wait in its worker's queue. */
const LEAST_WORK_PER_ACCUMULATOR = 2;
const MAX_QUEUED_BYTES = 8 * 2 ** 20;
const MAX_QUEUED_CHUNKS = 64;

export class Stretches {
  /** The worker whose stretch is open, and which alone may be given the next chunk. */
  owner: number | undefined;
  readonly #chunkMs: number;
  #elementMs = 0;
  #accumulatorMs = 0;
  #open = { elements: 0, chunks: 0, bytes: 0 };

  constructor(chunkMs: number) {
    this.#chunkMs = chunkMs;
  }

  record({ start, end }: Elements, { ms, accumulatorMs }: Timing): void {
    this.#elementMs = ms / (end - start);
    this.#accumulatorMs = accumulatorMs;
  }

  /** Whether one more chunk may join those that wait for the owner. */
  hasRoom(chunks: number, bytes: number): boolean {
    return chunks < MAX_QUEUED_CHUNKS && bytes < MAX_QUEUED_BYTES;
  }

  /** Notes that `worker` is given `chunk`, and says whether that ends its stretch. */
  add(worker: number, chunk: Elements): boolean {
    const open = this.#open;
    open.elements += chunk.end - chunk.start;
    open.bytes += chunk.bytes;
    const fits = this.hasRoom(++open.chunks, open.bytes);
    const wantedMs = (fits ? WORK_PER_ACCUMULATOR : LEAST_WORK_PER_ACCUMULATOR) *
      this.#accumulatorMs;
    const ends = wantedMs <= Math.max(open.elements * this.#elementMs, this.#chunkMs);
    this.owner = ends ? undefined : worker;
    if (ends) this.#open = { elements: 0, chunks: 0, bytes: 0 };
    return ends;
  }
}
