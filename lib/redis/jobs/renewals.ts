import { MAX_TIMER_MS } from "../storage/waiters.ts";
import { Loan } from "./loan.ts";

/** A lease outlasts the loss of all but one of these. */
const RENEWALS_PER_LEASE = 3;
/** A handler should start with this share of its lease left. */
const FRESH_SHARE = 5 / 6;

/** Keeps the leases of one deque from running out, with one timer and one call for them all. */
export class Renewals {
  readonly #visibility: number;
  readonly #onError: (error: unknown) => void;
  /** Each loan, with what to call if it is lost. */
  readonly #loans = new Map<Loan, () => void>();
  readonly #timer: ReturnType<typeof setInterval>;
  #renewing: Promise<void> | undefined;
  #added = 0;

  constructor(visibility: number, onError: (error: unknown) => void) {
    this.#visibility = visibility;
    this.#onError = onError;
    const period = Math.min(visibility / RENEWALS_PER_LEASE, MAX_TIMER_MS);
    this.#timer = setInterval(() => this.#tick(), period);
  }

  isFresh(loan: Loan): boolean {
    return loan.timeLeft >= FRESH_SHARE * this.#visibility;
  }

  /**
   * Handlers that block their thread run one after another, with no turn for the timer or for an
   * ack. So a loan that has aged behind them is renewed before its own starts, and again if others
   * started meanwhile. `start` is called at once after that, and told whether the lease still holds.
   */
  async whenFresh<R>(loan: Loan, start: (holds: boolean) => Promise<R>): Promise<R> {
    while (true) {
      const added = this.#added, holds = (await this.#extend([loan])).length === 0;
      if (!holds || added === this.#added || this.isFresh(loan)) return start(holds);
    }
  }

  /** It is called just before the loan's handler starts. */
  add(loan: Loan, onLost: () => void): void {
    this.#added++;
    this.#loans.set(loan, onLost);
  }

  delete(loan: Loan): void {
    this.#loans.delete(loan);
  }

  async stop(): Promise<void> {
    clearInterval(this.#timer);
    await this.#renewing;
  }

  #tick(): void {
    if (this.#loans.size === 0) return;
    const loans = [...this.#loans.keys()];
    // A silent server can hold up a renewal for longer than the leases last.
    if (this.#renewing) return this.#giveUp(loans.filter((loan) => loan.mayHaveRunOut));
    this.#renewing = this.#extend(loans)
      .then((lost) => this.#giveUp(lost))
      .finally(() => this.#renewing = undefined);
  }

  /** Gives the loans that are lost, or may be. */
  #extend(loans: Loan[]): Promise<Loan[]> {
    return Loan.extend(loans, this.#visibility).catch((error) => {
      this.#onError(error);
      return loans.filter((loan) => loan.mayHaveRunOut);
    });
  }

  #giveUp(lost: Loan[]): void {
    for (const loan of lost) {
      const onLost = this.#loans.get(loan);
      this.#loans.delete(loan);
      onLost?.();
    }
  }
}
