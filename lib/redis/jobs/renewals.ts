import { MAX_TIMER_MS } from "../storage/waiters.ts";
import { Loan } from "./loan.ts";

/** A lease outlasts the loss of all but one of these. */
const RENEWALS_PER_LEASE = 3;

/** Keeps the leases of one deque from running out, with one timer and one call for them all. */
export class Renewals {
  readonly #visibility: number;
  readonly #onError: (error: unknown) => void;
  /** Each loan, with what to call if it is lost. */
  readonly #loans = new Map<Loan, () => void>();
  readonly #timer: ReturnType<typeof setInterval>;
  #renewing: Promise<void> | undefined;

  constructor(visibility: number, onError: (error: unknown) => void) {
    this.#visibility = visibility;
    this.#onError = onError;
    const period = Math.min(visibility / RENEWALS_PER_LEASE, MAX_TIMER_MS);
    this.#timer = setInterval(() => this.#tick(), period);
  }

  add(loan: Loan, onLost: () => void): void {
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
    this.#renewing ??= this.#renew().finally(() => this.#renewing = undefined);
  }

  async #renew(): Promise<void> {
    const loans = [...this.#loans.keys()];
    const lost = await Loan.extend(loans, this.#visibility).catch((error) => {
      this.#onError(error);
      return loans.filter((loan) => loan.mayHaveRunOut);
    });
    for (const loan of lost) {
      const onLost = this.#loans.get(loan);
      this.#loans.delete(loan);
      onLost?.();
    }
  }
}
