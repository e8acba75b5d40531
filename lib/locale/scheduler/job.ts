// The scheduler's record of work that has been submitted and has not yet ended.

import { readCounter } from "../../sync/counters.ts";
import { NO_GROUP } from "../../sync/stop_flags.ts";
import { cloneWhole, packThrown } from "../transport/parcel.ts";
import type {
  Group,
  JobSpec,
  Message,
  Outcome,
  Request,
  Submission,
  Submitter,
} from "../transport/protocol.ts";

/** What a job runs on: a thread, or another scheduler. */
export interface Runner {
  /** Whether it is waiting on a collection. */
  readonly isWaiting: boolean;
  /** Whether it is loading a module. */
  readonly isLoading?: boolean;
  tell(message: Message): void;
  cancel(): void;
}

export class Job {
  locale: number;
  /** Unset once it can no longer be sent as it was, or need not be. */
  spec: JobSpec | undefined;
  /** Where it waits for a thread, while it does. */
  queue: { delete(job: Job): void } | undefined;
  /** Its neighbours, while it waits in a `JobQueue`. */
  ahead: Job | undefined;
  behind: Job | undefined;
  outcome: Outcome | undefined;
  cancelled = false;
  /** The groups that it has submitted and that have not ended. */
  children: Set<JobGroup> | undefined;
  #runner: Runner | undefined;
  /** What it was told before it started. */
  #pendingMessages: Message[] | undefined;
  /** Whether its runner has been given a message, which another would miss. */
  #wasTold = false;

  constructor(readonly group: JobGroup, readonly index: number, spec: JobSpec) {
    this.locale = spec.locale;
    this.spec = spec;
  }

  /** Whether it waits on a collection, or has started a task that does. */
  get isWaiting(): boolean {
    if (this.#runner?.isWaiting) return true;
    return [...this.children ?? []].some(({ jobs }) => jobs.some((job) => job.isWaiting));
  }

  /** Whether it loads a module, or has started a task that does. */
  get isLoading(): boolean {
    if (this.#runner?.isLoading) return true;
    return [...this.children ?? []].some(({ jobs }) => jobs.some((job) => job.isLoading));
  }

  /** A job must see its request as it is now, however late it starts. Throws if it cannot be cloned. */
  copyRequest(): void {
    const spec = this.spec!;
    if (spec.isConstant && !spec.transfer) return;
    this.spec = cloneWhole({ ...spec, isConstant: true }, spec.transfer);
  }

  /** `request` is a copy that nobody else holds. */
  restoreRequest(request: Request): void {
    if (!this.#wasTold) this.spec = { locale: this.locale, request, isConstant: true };
  }

  started(runner: Runner): void {
    this.#runner = runner;
    if (!this.spec?.isConstant || this.spec.transfer) this.spec = undefined;
    for (const message of this.#pendingMessages?.splice(0) ?? []) this.tell(message);
  }

  stopped(): void {
    this.#runner = undefined;
  }

  tell(message: Message): void {
    if (this.outcome !== undefined) return;
    if (this.#runner === undefined) {
      return void (this.#pendingMessages ??= []).push(cloneWhole(message));
    }
    this.#runner.tell(message);
    this.#wasTold = true;
    this.spec = undefined;
  }

  /** Ends it if it has not started, and otherwise ends its waits and those of its descendants. */
  cancel(): void {
    if (this.outcome !== undefined || this.cancelled) return;
    this.cancelled = true;
    if (this.#runner === undefined) return this.end(["cancelled"]);
    this.#runner.cancel();
    this.cancelChildren();
  }

  cancelChildren(): void {
    this.children?.forEach((child) => child.cancel());
  }

  leaveQueue(): void {
    this.queue?.delete(this);
    this.queue = undefined;
  }

  fail(error: unknown): void {
    this.end(["threw", ...packThrown(error)]);
  }

  end(outcome: Outcome): void {
    this.leaveQueue();
    this.#runner = this.#pendingMessages = this.spec = undefined;
    this.outcome = outcome;
    this.group.jobEnded(outcome);
  }
}

export class JobGroup implements Submission {
  readonly jobs: readonly Job[];
  readonly atOnce: boolean;
  /** How many tasks enclose it. */
  readonly depth: number;
  /** The number of the group of the job that submitted it. */
  readonly parentNumber: number;
  /** The unfinished groups of its submitter, which it leaves as it ends. */
  readonly #peers: Set<JobGroup>;
  readonly #withdrawn: Int32Array | undefined;
  #unfinished: number;
  #cancelled = false;

  /** `number` is what the stop flags know it by. It joins `roots` if no job submitted it. */
  constructor(
    group: Group,
    readonly submitter: Submitter,
    readonly number: number,
    parent: Job | undefined,
    roots: Set<JobGroup>,
  ) {
    this.jobs = group.jobs.map((spec, index) => new Job(this, index, spec));
    this.atOnce = group.atOnce;
    this.depth = parent === undefined ? group.depth ?? 0 : parent.group.depth + 1;
    this.parentNumber = parent?.group.number ?? NO_GROUP;
    this.#withdrawn = group.withdrawn;
    this.#unfinished = this.jobs.length;
    this.#peers = (parent === undefined ? roots : parent.children ??= new Set()).add(this);
  }

  /** Whether its submitter has cancelled it, even if the message has yet to come. */
  get isWithdrawn(): boolean {
    return this.#withdrawn !== undefined && readCounter(this.#withdrawn, 0) !== 0;
  }

  jobEnded([status]: Outcome): void {
    if (--this.#unfinished === 0) {
      this.#peers.delete(this);
      this.submitter.resolve(this.jobs.map((job) => job.outcome!));
    } else if (status !== "returned") this.cancel();
  }

  tell(job: number, message: Message): void {
    this.jobs[job].tell(message);
  }

  cancel(): void {
    if (this.#cancelled) return;
    this.#cancelled = true;
    for (const job of this.jobs) job.cancel();
  }
}
