// The host's record of work that has been submitted and has not yet ended.

import type { Group, Outcome, Request, Submitter } from "../transport/protocol.ts";
import type { Thread } from "./thread.ts";

export class Job {
  /** Set while it runs. */
  thread: Thread | undefined;
  /** The job behind it in its queue. */
  next: Job | undefined;
  outcome: Outcome | undefined;
  cancelled = false;
  /** The groups that it has submitted and that have not ended. */
  children: Set<JobGroup> | undefined;

  constructor(readonly group: JobGroup, readonly locale: number, public request: Request) {}

  /** Ends it if it has not started, and otherwise ends its waits and those of its descendants. */
  cancel(): void {
    if (this.outcome !== undefined || this.cancelled) return;
    this.cancelled = true;
    if (this.thread === undefined) return this.group.record(this, ["cancelled"]);
    this.thread.cancelWaits();
    this.children?.forEach((child) => child.cancel());
  }
}

export class JobGroup {
  readonly jobs: readonly Job[];
  /** How many tasks enclose it. */
  readonly depth: number;
  readonly submitter: Submitter;
  /** The unfinished groups of its submitter, which it leaves as it ends. */
  readonly #peers: Set<JobGroup>;
  #unfinished: number;
  #cancelled = false;

  constructor({ jobs }: Group, submitter: Submitter, depth: number, peers: Set<JobGroup>) {
    this.jobs = jobs.map(({ locale, request }) => new Job(this, locale, request));
    this.submitter = submitter;
    this.depth = depth;
    this.#unfinished = jobs.length;
    this.#peers = peers.add(this);
  }

  record(job: Job, outcome: Outcome): void {
    job.outcome = outcome;
    if (--this.#unfinished === 0) {
      this.#peers.delete(this);
      this.submitter.resolve(this.jobs.map((job) => job.outcome!));
    } else if (outcome[0] !== "returned") this.cancel();
  }

  cancel(): void {
    if (this.#cancelled) return;
    this.#cancelled = true;
    for (const job of this.jobs) job.cancel();
  }
}

/** The jobs of one locale at one depth of nesting: those waiting, in order, and those running. */
export class JobQueue {
  running = 0;
  /** How many checks in a row have found that no job started or ended here. */
  stalledChecks = 0;
  #first: Job | undefined;
  #last: Job | undefined;

  get isEmpty(): boolean {
    while (this.#first?.outcome !== undefined) this.#first = this.#first.next; // Cancelled.
    return this.#first === undefined;
  }

  push(job: Job): void {
    job.next = undefined;
    if (this.isEmpty) this.#first = job;
    else this.#last!.next = job;
    this.#last = job;
  }

  /** The queue must not be empty. */
  shift(): Job {
    const job = this.#first!;
    this.#first = job.next;
    if (this.#first === undefined) this.#last = undefined;
    return job;
  }
}
