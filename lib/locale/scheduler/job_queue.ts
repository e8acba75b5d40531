import { addToCounter } from "../../sync/counters.ts";
import { type LocaleFacts, QUEUED_TASKS, RUNNING_TASKS } from "../layout.ts";
import type { Job } from "./job.ts";

/** A job's place in a queue. Only its neighbours refer to it, so it keeps nothing once it leaves. */
interface Place {
  readonly job: Job;
  ahead: Place | undefined;
  behind: Place | undefined;
}

/** The jobs of one locale at one depth of nesting: those waiting, in order, and those running. */
export class JobQueue {
  readonly running = new Set<Job>();
  /** How many checks in a row have found that no job started or ended here. */
  stalledChecks = 0;
  length = 0;
  readonly maxTaskPar: number;
  readonly #gauges: Int32Array;
  #first: Place | undefined;
  #last: Place | undefined;

  constructor({ maxTaskPar, gauges }: LocaleFacts, readonly depth: number) {
    this.maxTaskPar = maxTaskPar;
    this.#gauges = gauges;
  }

  get hasRoom(): boolean {
    return this.running.size < this.maxTaskPar;
  }

  /** The job that has waited longest. */
  get first(): Job | undefined {
    return this.#first?.job;
  }

  push(job: Job): void {
    const place: Place = { job, ahead: this.#last, behind: undefined };
    if (this.#last === undefined) this.#first = place;
    else this.#last.behind = place;
    this.#last = place;
    job.place = { leave: () => this.#remove(place) };
    this.#countQueued(1);
  }

  addRunning(job: Job): void {
    job.place?.leave();
    this.running.add(job);
    this.#countRunning(1);
  }

  removeRunning(job: Job): void {
    this.running.delete(job);
    this.#countRunning(-1);
  }

  /** Forgets every job, without ending it. */
  clear(): void {
    while (this.#first !== undefined) this.#remove(this.#first);
    for (const job of this.running) this.removeRunning(job);
  }

  #remove({ job, ahead, behind }: Place): void {
    if (ahead === undefined) this.#first = behind;
    else ahead.behind = behind;
    if (behind === undefined) this.#last = ahead;
    else behind.ahead = ahead;
    job.place = undefined;
    this.#countQueued(-1);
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
