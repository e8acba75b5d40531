// The chunks that have been dealt out and not committed. It passes on to the run what comes of each
// exactly once, however many machines it takes.

import { walks } from "../compute/operations.ts";
import { type Chunk, newReport, type Report } from "../compute/plan.ts";
import type { Work } from "../run/work.ts";
import { MAX_LOSSES } from "./lost.ts";
import { Transcript } from "./transcript.ts";

export interface Loan {
  readonly chunk: Chunk;
  /** How many machines were lost before they had computed it. */
  losses: number;
  /** Whether the machine that has it now has computed it. */
  computed: boolean;
  /** Whether the run has counted its elements as done. */
  counted: boolean;
  /** The results that the run has had before a commit, if any. */
  leaked?: Transcript;
  /** How its last machine was lost. */
  loss?: Error;
}

export function newLoan(chunk: Chunk): Loan {
  return { chunk, losses: 0, computed: false, counted: false };
}

/** One machine's loans, by the numbers that it knows them by. */
export class Ledger {
  /** The number of the latest loan. */
  latest = -1;
  readonly #work: Work;
  readonly #loans = new Map<number, Loan>();
  readonly #canBeLost: boolean;

  constructor(work: Work, canBeLost: boolean) {
    this.#work = work;
    this.#canBeLost = canBeLost;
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
    for (const number of numbers) {
      const loan = this.#loans.get(number)!;
      loan.leaked ??= new Transcript(this.#work.plan);
      if (!walks(this.#work.plan)) report = this.#sift(loan, report, this.#canBeLost);
    }
    this.#work.deliver(report);
  }

  commit(numbers: number[], report: Report): void {
    let elements = 0, errands = 0;
    for (const number of numbers) {
      const loan = this.#loans.get(number)!;
      this.#loans.delete(number);
      if (loan.leaked?.isBehind) report = this.#sift(loan, report, false);
      if (loan.leaked?.isBehind) this.#work.fail(leakError(loan));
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
      loan.loss = loss;
      if (!loan.computed) loan.losses++;
      if (loan.losses >= MAX_LOSSES) this.#work.fail(poisonError(loan));
      loan.leaked?.rewind();
      // A walk's results come in another order each time.
      if (loan.leaked && walks(this.#work.plan)) this.#work.fail(leakError(loan));
    }
    return loans;
  }

  /** Outside a walk, a report with results for a reader is of one loan. */
  #sift(loan: Loan, report: Report, mayRewind: boolean): Report {
    const pieces = loan.leaked!.sift(report.pieces, mayRewind);
    if (pieces === undefined) this.#work.fail(leakError(loan));
    return { ...report, pieces: pieces ?? [] };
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

export function poisonError(loan: Loan): Error {
  const loss = loan.loss!;
  return new Error(
    `Cannot finish the pipeline: ${loan.losses} machines were lost while they had ` +
      `${nameOf(loan)}, so it may be what kills them. The last: ${loss.message}`,
    { cause: loss },
  );
}

function leakError(loan: Loan): Error {
  const loss = loan.loss!;
  return new Error(
    `Cannot finish the pipeline: some results of ${nameOf(loan)} have been read, and a ` +
      `second run cannot be matched with them, so they might repeat. ${loss.message}`,
    { cause: loss },
  );
}
