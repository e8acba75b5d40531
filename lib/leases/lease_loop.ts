// The loop behind `work`, and behind `consume` on a deque with leases. Each unit of concurrency is a
// runner, which leases an element, has it processed, and sends the outcome together with its next
// lease. Runners double while there are elements, and all but one end when there are none, so an
// idle loop costs the same whatever its concurrency.

import { Renewals, type Renewer } from "./renewals.ts";

/** An element that is being processed. */
export interface Started {
  /** Gives the function that tells the deque how it went. It never rejects. */
  readonly ended: Promise<() => void>;
  /** No runner is added until it has ended. */
  readonly isAlone?: boolean;
}

/** What a loop leases, and does with it. Each method may reject with the reason for a stop. */
export interface Processor<L> extends Renewer<L> {
  readonly concurrency: number;
  /**
   * Gives undefined if there is no element for now, and false if there never will be. Processing
   * starts as the lease arrives, so elements start in order whether or not their runners had waited.
   */
  tryStart(): Promise<Started | false | undefined>;
  /** The same, but it waits while an element may still come. Only one runner does so at a time. */
  awaitStart(): Promise<Started | false | undefined>;
  /** While this holds, what goes wrong is no failure of the loop. */
  readonly isAbandoned?: boolean;
}

export class LeaseLoop<L> {
  readonly renewals: Renewals<L>;
  readonly #processor: Processor<L>;
  readonly #stopping = new AbortController();
  readonly #finished = Promise.withResolvers<void>();
  #runners = 0;
  #hasWaitingRunner = false;
  /** Runners, and whatever else is tracked. */
  #pending = 0;
  #failure: { error: unknown } | undefined;

  /** `run` must follow, which ends the timer that this starts. */
  constructor(processor: Processor<L>) {
    this.#processor = processor;
    this.renewals = new Renewals(processor);
  }

  /** Aborted by the first `stop` or `fail`. No element is leased afterwards. */
  get signal(): AbortSignal {
    return this.#stopping.signal;
  }

  /** While this holds, the runner that asks is the only one, so no other has an element. */
  get hasOneRunner(): boolean {
    return this.#runners === 1;
  }

  /** Ends with the last runner and all that is tracked. It rejects with the first failure. */
  async run(): Promise<void> {
    this.#addRunners(1);
    await this.#finished.promise;
    await this.renewals.stop();
    if (this.#failure) throw this.#failure.error;
  }

  /** Makes `run` wait for `promise`, and fail if that does. */
  track(promise: Promise<unknown>): void {
    this.#pending++;
    const end = () => --this.#pending === 0 && this.#finished.resolve();
    promise.then(end, (error) => {
      if (!this.signal.aborted || error !== this.signal.reason) this.fail(error);
      end();
    });
  }

  stop(reason?: unknown): void {
    this.#stopping.abort(reason);
  }

  fail(error: unknown): void {
    if (!this.#processor.isAbandoned) this.#failure ??= { error };
    this.stop(error);
  }

  #addRunners(most: number): void {
    for (let added = 0; added < most && this.#runners < this.#processor.concurrency; added++) {
      this.#runners++;
      this.track(this.#runner());
    }
  }

  async #runner(): Promise<void> {
    try {
      while (!this.signal.aborted) {
        const started = await this.#processor.tryStart() ?? await this.#awaitStart();
        if (!started) return;
        if (!this.#hasWaitingRunner && !started.isAlone) this.#addRunners(2);
        const sendOutcome = await started.ended;
        // No await may come between this outcome and the next lease, or they would be two steps.
        sendOutcome();
      }
    } finally {
      this.#runners--;
    }
  }

  async #awaitStart(): Promise<Started | false | undefined> {
    if (this.#hasWaitingRunner) return false;
    this.#hasWaitingRunner = true;
    try {
      return await this.#processor.awaitStart();
    } finally {
      this.#hasWaitingRunner = false;
    }
  }
}
