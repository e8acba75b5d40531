/** A chunk may be this many times the last, whose elements may not have been typical. */
const GROWTH = 8;

const WORK_PER_FIXED_COST = 16;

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

  /** `fixedMs` is what a chunk costs besides `ms`, however few its elements. */
  record(count: number, ms: number, bytes = 0, fixedMs = 0): void {
    const targetMs = Math.max(this.#targetMs, WORK_PER_FIXED_COST * fixedMs);
    const fitting = Math.floor(count * Math.min(targetMs / ms, RESULT_BYTES / bytes));
    const growth = Math.max(GROWTH, fixedMs / ms || 0);
    this.count = Math.max(1, Math.min(fitting, Math.max(growth * count, this.count)));
    this.lastMs = ms;
  }
}
