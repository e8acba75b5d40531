// The chunks that a machine has been assigned and has not committed. It passes on to the run what
// comes of each exactly once, however many machines it takes.

import { walks } from "../compute/operations.ts";
import { type Chunk, newReport, type Report } from "../compute/plan.ts";
import type { Workload } from "../run/workload.ts";
import { MAX_LOSSES } from "./lost.ts";
import { ReplayFilter } from "./replay_filter.ts";

/** A chunk, and what has happened to it on the machines that have had it. */
export interface Assignment {
  readonly chunk: Chunk;
  /** How many machines were lost before they had computed it. */
  losses: number;
  /** Whether the machine that has it now has computed it. */
  computed: boolean;
  /** Whether the run has been told that it is complete. */
  isReported: boolean;
  /** The results that the run has had before a commit, if any. */
  replayFilter?: ReplayFilter;
  /** How its last machine was lost. */
  loss?: Error;
}

export function newAssignment(chunk: Chunk): Assignment {
  return { chunk, losses: 0, computed: false, isReported: false };
}

/** One machine's assignments, by the numbers that it knows them by. */
export class Assignments {
  /** The number of the latest. */
  latest = -1;
  readonly #work: Workload;
  readonly #open = new Map<number, Assignment>();
  readonly #canBeLost: boolean;

  constructor(work: Workload, canBeLost: boolean) {
    this.#work = work;
    this.#canBeLost = canBeLost;
  }

  get size(): number {
    return this.#open.size;
  }

  /** Whether it has computed a chunk of a lost machine, which a commit would save from more blame. */
  get hasComputedRetry(): boolean {
    return this.#open.values().some(({ losses, computed }) => losses > 0 && computed);
  }

  add(assignment: Assignment): number {
    assignment.computed = false;
    this.#open.set(++this.latest, assignment);
    return this.latest;
  }

  /** Progress is told at once. The run cannot end on that, since the coordinator goes on. */
  computed(number: number, elements: number): void {
    const assignment = this.#open.get(number)!;
    assignment.computed = true;
    if (assignment.chunk.kind === "elements") this.#reportComplete(assignment, elements);
  }

  deliverUncommitted(numbers: number[], report: Report): void {
    for (const number of numbers) {
      const assignment = this.#open.get(number)!;
      assignment.replayFilter ??= new ReplayFilter(this.#work.plan);
      if (!walks(this.#work.plan)) report = this.#filter(assignment, report, this.#canBeLost);
    }
    this.#work.deliver(report, undefined, false);
  }

  /** `report` has a count of elements, or a merge's result, only if it is of one assignment. */
  commit(numbers: number[], report: Report): void {
    const committed = numbers.map((number) => this.#open.get(number)!);
    for (const number of numbers) this.#open.delete(number);
    for (const assignment of committed) {
      if (assignment.replayFilter?.isBehind) report = this.#filter(assignment, report, false);
      if (assignment.replayFilter?.isBehind) this.#work.fail(replayError(assignment));
    }
    this.#work.deliver({ ...report, elements: 0 }, committed[0].chunk, false);
    for (const assignment of committed) this.#reportComplete(assignment, report.elements);
  }

  /** Gives the assignments of a lost machine, to be made again. It fails the run if one cannot be. */
  revoke(loss: Error): Assignment[] {
    const revoked = [...this.#open.values()];
    this.#open.clear();
    for (const assignment of revoked) {
      assignment.loss = loss;
      if (!assignment.computed) assignment.losses++;
      if (assignment.losses >= MAX_LOSSES) this.#work.fail(tooManyLossesError(assignment));
      assignment.replayFilter?.rewind();
      // A walk's results come in another order each time.
      if (assignment.replayFilter && walks(this.#work.plan)) {
        this.#work.fail(replayError(assignment));
      }
    }
    return revoked;
  }

  #reportComplete(assignment: Assignment, elements: number): void {
    if (assignment.isReported) return;
    assignment.isReported = true;
    this.#work.deliver({ ...newReport(), elements }, assignment.chunk, true);
  }

  /** Outside a walk, a report with results for a reader is of one assignment. */
  #filter(assignment: Assignment, report: Report, mayRewind: boolean): Report {
    const results = assignment.replayFilter!.filter(report.results, mayRewind);
    if (results === undefined) this.#work.fail(replayError(assignment));
    return { ...report, results: results ?? [] };
  }
}

function nameOf({ chunk }: Assignment): string {
  if (chunk.kind !== "elements") return chunk.kind === "stolen" ? "a part of the walk" : "a merge";
  if (chunk.column.kind === "block") return `a block of ${chunk.column.block.name}`;
  return `the chunk of elements ${chunk.start}..${chunk.end - 1}`;
}

export function tooManyLossesError(assignment: Assignment): Error {
  const loss = assignment.loss!;
  return new Error(
    `Cannot finish the pipeline: ${assignment.losses} machines were lost while they had ` +
      `${nameOf(assignment)}, so it may be what kills them. The last: ${loss.message}`,
    { cause: loss },
  );
}

function replayError(assignment: Assignment): Error {
  const loss = assignment.loss!;
  return new Error(
    `Cannot finish the pipeline: some results of ${nameOf(assignment)} have been read, and a ` +
      `second run cannot be matched with them, so they might repeat. ${loss.message}`,
    { cause: loss },
  );
}
