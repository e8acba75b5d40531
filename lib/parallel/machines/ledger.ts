// The chunks that have been dealt out and not committed. It passes on to the run what comes of each
// exactly once, however many machines it takes.

import { type Chunk, newReport, type Report } from "../compute/plan.ts";
import type { Work } from "../run/work.ts";
import { MAX_LOSSES } from "./lost.ts";

export interface Loan {
  readonly chunk: Chunk;
  /** How many machines were lost before they had computed it. */
  losses: number;
  /** Whether the machine that has it now has computed it. */
  computed: boolean;
  /** Whether the run has counted its elements as done. */
  counted: boolean;
  /** Whether the run has had some of its results. */
  leaked: boolean;
}

export function newLoan(chunk: Chunk): Loan {
  return { chunk, losses: 0, computed: false, counted: false, leaked: false };
}

/** One machine's loans, by the numbers that it knows them by. */
export class Ledger {
  /** The number of the latest loan. */
  latest = -1;
  readonly #work: Work;
  readonly #loans = new Map<number, Loan>();

  constructor(work: Work) {
    this.#work = work;
  }

  get size(): number {
    return this.#loans.size;
  }

  /** Whether it has computed a chunk that was under suspicion, which only a commit will clear. */
  get hasClearedSuspect(): boolean {
    return this.#loans.values().some(({ losses, computed }) => losses > 0 && computed);
  }

  lend(loan: Loan): number {
    loan.computed = false;
    this.#loans.set(++this.latest, loan);
    return this.latest;
  }

  /** Progress is told at once. The run cannot end on that, since the shift goes on. */
  computed(number: number): void {
    const loan = this.#loans.get(number)!;
    loan.computed = true;
    this.#work.deliver({ ...newReport(), elements: count(loan) });
  }

  early(numbers: number[], report: Report): void {
    for (const number of numbers) this.#loans.get(number)!.leaked = true;
    this.#work.deliver(report);
  }

  commit(numbers: number[], report: Report): void {
    let elements = 0, errands = 0;
    for (const number of numbers) {
      const loan = this.#loans.get(number)!;
      this.#loans.delete(number);
      elements += count(loan);
      if (loan.chunk.kind !== "elements") errands++;
    }
    this.#work.deliver({ ...report, elements, errands });
  }

  /** Gives the loans of a lost machine, to be dealt again. It fails the run if one cannot be. */
  writeOff(loss: Error): Loan[] {
    const loans = [...this.#loans.values()];
    this.#loans.clear();
    for (const loan of loans) {
      if (!loan.computed) loan.losses++;
      if (loan.losses >= MAX_LOSSES) this.#work.fail(poisonError(loan, loss));
      if (loan.leaked) this.#work.fail(leakError(loan, loss));
    }
    return loans;
  }
}

function count(loan: Loan): number {
  const { chunk, counted } = loan;
  loan.counted = true;
  return counted || chunk.kind !== "elements" ? 0 : chunk.end - chunk.start;
}

function nameOf({ chunk }: Loan): string {
  if (chunk.kind !== "elements") return chunk.kind === "spare" ? "a part of the walk" : "a merge";
  return `the chunk of elements ${chunk.start}..${chunk.end - 1}`;
}

export function poisonError(loan: Loan, loss: Error): Error {
  return new Error(
    `Cannot finish the pipeline: ${loan.losses} machines were lost while they had ` +
      `${nameOf(loan)}, so it may be what kills them. The last: ${loss.message}`,
    { cause: loss },
  );
}

function leakError(loan: Loan, loss: Error): Error {
  return new Error(
    `Cannot finish the pipeline: some results of ${nameOf(loan)} have been read, and would ` +
      `repeat if it ran again. ${loss.message}`,
    { cause: loss },
  );
}
