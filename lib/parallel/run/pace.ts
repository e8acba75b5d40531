/** A chunk may be this many times the last, whose elements may not have been typical. */
const GROWTH = 8;

/** Sizes chunks from the time that the last one took. */
export class Pace {
  /** How many elements the next chunk should have. */
  count = 1;
  /** How long the last chunk took. */
  lastMs = Infinity;
  readonly #targetMs: number;

  constructor(targetMs: number) {
    this.#targetMs = targetMs;
  }

  record(count: number, ms: number): void {
    const fitting = Math.floor(count * this.#targetMs / ms);
    this.count = Math.max(1, Math.min(fitting, Math.max(GROWTH * count, this.count)));
    this.lastMs = ms;
  }
}
