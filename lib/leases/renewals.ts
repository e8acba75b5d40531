/** A lease outlasts the loss of all but one of these. */
const RENEWALS_PER_LEASE = 3;
/** A timer cannot wait for much longer. */
const LONGEST_PERIOD_MS = 2 ** 30;

/** How leases of type `L` are kept from running out. */
export interface Renewer<L> {
  /** Milliseconds for which a lease lasts after a renewal. */
  readonly visibility: number;
  /** Gives those that are lost, or may be. It never rejects. */
  renew(leases: L[]): Promise<L[]>;
  /** Asked while a renewal is overdue, if the holder wants to hear of a loss. */
  mayHaveRunOut?(lease: L): boolean;
}

/** Keeps the leases of one deque from running out, with one timer and one call for them all. */
export class Renewals<L> {
  readonly #renewer: Renewer<L>;
  /** Each lease, with what to call if it is lost. */
  readonly #leases = new Map<L, (() => void) | undefined>();
  readonly #timer: ReturnType<typeof setInterval>;
  #renewing: Promise<void> | undefined;

  constructor(renewer: Renewer<L>) {
    this.#renewer = renewer;
    const period = Math.min(renewer.visibility / RENEWALS_PER_LEASE, LONGEST_PERIOD_MS);
    this.#timer = setInterval(() => this.#tick(), period);
  }

  add(lease: L, onLost?: () => void): void {
    this.#leases.set(lease, onLost);
  }

  delete(lease: L): void {
    this.#leases.delete(lease);
  }

  async stop(): Promise<void> {
    clearInterval(this.#timer);
    await this.#renewing;
  }

  #tick(): void {
    if (this.#leases.size === 0) return;
    const leases = [...this.#leases.keys()];
    // A silent server can hold up a renewal for longer than the leases last.
    if (this.#renewing) {
      return this.#giveUp(leases.filter((lease) => this.#renewer.mayHaveRunOut?.(lease)));
    }
    this.#renewing = this.#renewer.renew(leases)
      .then((lost) => this.#giveUp(lost))
      .finally(() => this.#renewing = undefined);
  }

  #giveUp(lost: L[]): void {
    for (const lease of lost) {
      const onLost = this.#leases.get(lease);
      this.#leases.delete(lease);
      onLost?.();
    }
  }
}
