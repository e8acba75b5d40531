import { addToCounter } from "../../sync/counters.ts";
import { type LocaleFacts, QUEUED_TASKS, RUNNING_TASKS } from "../layout.ts";
import type { Job } from "./job.ts";

/** The jobs of one locale at one depth of nesting: those waiting, in order, and those running. */
export class JobQueue {
  readonly running = new Set<Job>();
  /** How many checks in a row have found that no job started or ended here. */
  stalledChecks = 0;
  length = 0;
  /** The job that has waited longest. */
  first: Job | undefined;
  readonly maxTaskPar: number;
  readonly #gauges: Int32Array;
  #last: Job | undefined;

  constructor({ maxTaskPar, gauges }: LocaleFacts, readonly depth: number) {
    this.maxTaskPar = maxTaskPar;
    this.#gauges = gauges;
  }

  get hasRoom(): boolean {
    return this.running.size < this.maxTaskPar;
  }

  push(job: Job): void {
    job.queue = this;
    job.ahead = this.#last;
    if (this.#last === undefined) this.first = job;
    else this.#last.behind = job;
    this.#last = job;
    this.#countQueued(1);
  }

  /** For `Job.leaveQueue`. The job forgets its neighbours, so as to keep none of them alive. */
  delete(job: Job): void {
    const { ahead, behind } = job;
    if (ahead === undefined) this.first = behind;
    else ahead.behind = behind;
    if (behind === undefined) this.#last = ahead;
    else behind.ahead = ahead;
    job.ahead = job.behind = undefined;
    this.#countQueued(-1);
  }

  addRunning(job: Job): void {
    this.running.add(job);
    this.#countRunning(1);
  }

  removeRunning(job: Job): void {
    this.running.delete(job);
    this.#countRunning(-1);
  }

  /** Forgets every job, without ending it. */
  clear(): void {
    while (this.first !== undefined) this.first.leaveQueue();
    for (const job of this.running) this.removeRunning(job);
  }

  #countQueued(change: 1 | -1): void {
    this.length += change;
    addToCounter(this.#gauges, QUEUED_TASKS, change);
  }

  #countRunning(change: 1 | -1): void {
    this.stalledChecks = 0;
    addToCounter(this.#gauges, RUNNING_TASKS, change);
  }
}
