import { MAX_TIMER_MS } from "../storage/waiters.ts";
import { HeldLease } from "./held_lease.ts";

/** A lease outlasts the loss of all but one of these. */
const RENEWALS_PER_LEASE = 3;
/** A handler should start with this share of its lease left. */
const FRESH_SHARE = 5 / 6;

/** Keeps the leases of one deque from running out, with one timer and one call for them all. */
export class Renewals {
  readonly #visibility: number;
  readonly #onError: (error: unknown) => void;
  /** Each lease, with what to call if it is lost. */
  readonly #leases = new Map<HeldLease, () => void>();
  readonly #timer: ReturnType<typeof setInterval>;
  #renewing: Promise<void> | undefined;
  #added = 0;

  constructor(visibility: number, onError: (error: unknown) => void) {
    this.#visibility = visibility;
    this.#onError = onError;
    const period = Math.min(visibility / RENEWALS_PER_LEASE, MAX_TIMER_MS);
    this.#timer = setInterval(() => this.#tick(), period);
  }

  isFresh(lease: HeldLease): boolean {
    return lease.timeLeft >= FRESH_SHARE * this.#visibility;
  }

  /**
   * Handlers that block their thread run one after another, with no turn for the timer or for an
   * ack. So a lease that has aged behind them is renewed before its own starts, and again if others
   * started meanwhile. `start` is called at once after that, and told whether the lease still holds.
   */
  async whenFresh<R>(lease: HeldLease, start: (holds: boolean) => Promise<R>): Promise<R> {
    while (true) {
      const added = this.#added, holds = (await this.#extend([lease])).length === 0;
      if (!holds || added === this.#added || this.isFresh(lease)) return start(holds);
    }
  }

  /** It is called just before the lease's handler starts. */
  add(lease: HeldLease, onLost: () => void): void {
    this.#added++;
    this.#leases.set(lease, onLost);
  }

  delete(lease: HeldLease): void {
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
    if (this.#renewing) return this.#giveUp(leases.filter((lease) => lease.mayHaveRunOut));
    this.#renewing = this.#extend(leases)
      .then((lost) => this.#giveUp(lost))
      .finally(() => this.#renewing = undefined);
  }

  /** Gives the leases that are lost, or may be. */
  #extend(leases: HeldLease[]): Promise<HeldLease[]> {
    return HeldLease.extend(leases, this.#visibility).catch((error) => {
      this.#onError(error);
      return leases.filter((lease) => lease.mayHaveRunOut);
    });
  }

  #giveUp(lost: HeldLease[]): void {
    for (const lease of lost) {
      const onLost = this.#leases.get(lease);
      this.#leases.delete(lease);
      onLost?.();
    }
  }
}
