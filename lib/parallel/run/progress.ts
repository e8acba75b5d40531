/** How far a pipeline has come, in elements of its source. */
export interface Progress {
  /** How many have passed through every stage. */
  readonly done: number;
  /** How many there are, or undefined for a lazy source. */
  readonly total: number | undefined;
}

const INTERVAL_MS = 51;

/** Passes on the latest progress, no more than 20 times a second. */
export class ProgressReporter {
  readonly #report: () => void;
  #quiet: ReturnType<typeof setTimeout> | undefined;
  #hasNews = false;
  #stopped = false;

  /** `report` must not throw. */
  constructor(report: () => void) {
    this.#report = report;
    this.#keepQuiet();
  }

  advanced(): void {
    if (this.#stopped) return;
    this.#hasNews = true;
    // From a timer, since the news may come in the middle of a blocking call of the user's.
    this.#quiet ??= setTimeout(() => this.#speak());
  }

  stop(): void {
    clearTimeout(this.#quiet);
    this.#stopped = true;
  }

  #speak(): void {
    this.#quiet = undefined;
    if (!this.#hasNews) return;
    this.#hasNews = false;
    this.#keepQuiet();
    this.#report();
  }

  #keepQuiet(): void {
    this.#quiet = setTimeout(() => this.#speak(), INTERVAL_MS);
  }
}
