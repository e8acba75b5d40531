// The chunks that have been dealt out and not committed. It passes on to the run what comes of each
// exactly once, however many machines it takes.

import { walks } from "../compute/operations.ts";
import { type Chunk, newReport, type Report } from "../compute/plan.ts";
import type { Workload } from "../run/workload.ts";
import { MAX_LOSSES } from "./lost.ts";
import { ReplayFilter } from "./replay_filter.ts";

export interface Assignment {
  readonly chunk: Chunk;
  /** How many machines were lost before they had computed it. */
  losses: number;
  /** Whether the machine that has it now has computed it. */
  computed: boolean;
  /** Whether the run has counted its elements as done. */
  counted: boolean;
  /** The results that the run has had before a commit, if any. */
  leaked?: ReplayFilter;
  /** How its last machine was lost. */
  loss?: Error;
}

export function newAssignment(chunk: Chunk): Assignment {
  return { chunk, losses: 0, computed: false, counted: false };
}

/** One machine's assignments, by the numbers that it knows them by. */
export class Assignments {
  /** The number of the latest assignment. */
  latest = -1;
  readonly #work: Workload;
  readonly #assignments = new Map<number, Assignment>();
  readonly #canBeLost: boolean;

  constructor(work: Workload, canBeLost: boolean) {
    this.#work = work;
    this.#canBeLost = canBeLost;
  }

  get size(): number {
    return this.#assignments.size;
  }

  /** Whether it has computed a chunk that was under suspicion, which only a commit will clear. */
  get hasClearedSuspect(): boolean {
    return this.#assignments.values().some(({ losses, computed }) => losses > 0 && computed);
  }

  assign(assignment: Assignment): number {
    assignment.computed = false;
    this.#assignments.set(++this.latest, assignment);
    return this.latest;
  }

  /** Progress is told at once. The run cannot end on that, since the dispatch goes on. */
  computed(number: number): void {
    const assignment = this.#assignments.get(number)!;
    assignment.computed = true;
    this.#work.deliver({ ...newReport(), elements: count(assignment) });
  }

  early(numbers: number[], report: Report): void {
    for (const number of numbers) {
      const assignment = this.#assignments.get(number)!;
      assignment.leaked ??= new ReplayFilter(this.#work.plan);
      if (!walks(this.#work.plan)) report = this.#sift(assignment, report, this.#canBeLost);
    }
    this.#work.deliver(report);
  }

  commit(numbers: number[], report: Report): void {
    let elements = 0, extras = 0;
    for (const number of numbers) {
      const assignment = this.#assignments.get(number)!;
      this.#assignments.delete(number);
      if (assignment.leaked?.isBehind) report = this.#sift(assignment, report, false);
      if (assignment.leaked?.isBehind) this.#work.fail(leakError(assignment));
      elements += count(assignment);
      if (assignment.chunk.kind !== "elements") extras++;
    }
    this.#work.deliver({ ...report, elements, extras });
  }

  /** Gives the assignments of a lost machine, to be dealt again. It fails the run if one cannot be. */
  writeOff(loss: Error): Assignment[] {
    const assignments = [...this.#assignments.values()];
    this.#assignments.clear();
    for (const assignment of assignments) {
      assignment.loss = loss;
      if (!assignment.computed) assignment.losses++;
      if (assignment.losses >= MAX_LOSSES) this.#work.fail(poisonError(assignment));
      assignment.leaked?.rewind();
      // A walk's results come in another order each time.
      if (assignment.leaked && walks(this.#work.plan)) this.#work.fail(leakError(assignment));
    }
    return assignments;
  }

  /** Outside a walk, a report with results for a reader is of one assignment. */
  #sift(assignment: Assignment, report: Report, mayRewind: boolean): Report {
    const pieces = assignment.leaked!.sift(report.pieces, mayRewind);
    if (pieces === undefined) this.#work.fail(leakError(assignment));
    return { ...report, pieces: pieces ?? [] };
  }
}

function count(assignment: Assignment): number {
  const { chunk, counted } = assignment;
  assignment.counted = true;
  return counted || chunk.kind !== "elements" ? 0 : chunk.end - chunk.start;
}

function nameOf({ chunk }: Assignment): string {
  if (chunk.kind !== "elements") return chunk.kind === "spare" ? "a part of the walk" : "a merge";
  return `the chunk of elements ${chunk.start}..${chunk.end - 1}`;
}

export function poisonError(assignment: Assignment): Error {
  const loss = assignment.loss!;
  return new Error(
    `Cannot finish the pipeline: ${assignment.losses} machines were lost while they had ` +
      `${nameOf(assignment)}, so it may be what kills them. The last: ${loss.message}`,
    { cause: loss },
  );
}

function leakError(assignment: Assignment): Error {
  const loss = assignment.loss!;
  return new Error(
    `Cannot finish the pipeline: some results of ${nameOf(assignment)} have been read, and a ` +
      `second run cannot be matched with them, so they might repeat. ${loss.message}`,
    { cause: loss },
  );
}
