/** A chunk may be this many times the last, whose elements may not have been typical. */
const GROWTH = 8;

/** Results of this size leave their thread in one piece, so it need not wait for room in mid-chunk. */
const RESULT_BYTES = 2 ** 19;

/** Sizes chunks from the time that the last one took, and from the weight of its results. */
export class ChunkSizer {
  /** How many elements the next chunk should have. */
  count = 1;
  /** How long the last chunk took. */
  lastMs = Infinity;
  readonly #targetMs: number;

  constructor(targetMs: number) {
    this.#targetMs = targetMs;
  }

  record(count: number, ms: number, bytes = 0): void {
    const fitting = Math.floor(count * Math.min(this.#targetMs / ms, RESULT_BYTES / bytes));
    this.count = Math.max(1, Math.min(fitting, Math.max(GROWTH * count, this.count)));
    this.lastMs = ms;
  }
}
