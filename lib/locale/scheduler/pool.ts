// Schedules jobs on threads. A thread belongs to one locale and runs one job at a time.
//
// A locale runs `maxTaskPar` jobs at once at each depth of nesting, and queues the rest, so a task
// that waits for its own subtasks never keeps them from running. Threads beyond `maxTaskPar` are
// taken for that, for `coforall`, and for a queue that has stalled, as far as `maxThreads` allows.

import { processIsIdle } from "../../runtime/idleness.ts";
import { checkThreads } from "../../runtime/start_thread.ts";
import { checkAsyncWaits } from "../../sync/async_waits.ts";
import { whileBlocked } from "../../sync/while_blocked.ts";
import type { Layout } from "../layout.ts";
import { type Parcel, unpack } from "../transport/parcel.ts";
import {
  ANY_LOCALE,
  type Group,
  type JobSpec,
  type Message,
  type Outcome,
  type Request,
  type Scheduler,
  type Submission,
  type Submitter,
} from "../transport/protocol.ts";
import { scheduleByPolling } from "./polling.ts";
import { ThreadSet, type ThreadSetSettings } from "./thread_set.ts";
import { type Elsewhere, Forwarder } from "./forwarding.ts";
import { type Job, JobGroup } from "./job.ts";
import type { JobQueue } from "./job_queue.ts";
import { QueueTable } from "./queue_table.ts";
import { CHECK_MS, needsExtraThread, Starvation } from "./stalls.ts";
import type { Thread, ThreadOwner } from "./thread.ts";

export interface PoolSettings extends ThreadSetSettings {
  /** The ids of the locales that the pool runs itself. By default, all. */
  readonly hosted?: readonly number[];
  /** Is given each job for any other locale, as a group of one. */
  readonly elsewhere?: Elsewhere;
}

const REFUSED: Submission = { tell() {}, cancel() {} };

export class Pool implements Scheduler, ThreadOwner {
  readonly #layout: Layout;
  readonly #threads: ThreadSet;
  readonly #forwarder: Forwarder | undefined;
  readonly #queues: QueueTable;
  readonly #running = new Map<Thread, Job>();
  /** Jobs that must start at once, and get the next threads: cancelled jobs still have theirs. */
  readonly #urgent = new Set<Job>();
  /** The unfinished groups that no running job submitted. */
  readonly #groups = new Set<JobGroup>();
  readonly #starvation = new Starvation();
  readonly #stopPolling: () => void;
  /** Runs only while jobs are queued or there are spare threads. */
  #checker: ReturnType<typeof setInterval> | undefined;
  #lastCheck = 0;
  #closed = false;

  /** Throws if threads cannot be started. `action` completes "Cannot ...". */
  constructor(action: string, settings: PoolSettings) {
    checkThreads(action, settings.workerUrl);
    checkAsyncWaits(action);
    const { layout, hosted = [...layout.keys()], elsewhere } = settings;
    this.#layout = layout;
    this.#threads = new ThreadSet(settings, this);
    this.#forwarder = elsewhere && new Forwarder(elsewhere);
    this.#queues = new QueueTable(layout, hosted);
    this.#stopPolling = whileBlocked(scheduleByPolling(this));
  }

  /** Without this, threads are started as jobs need them. */
  start(): Promise<void> {
    return this.#threads.start(this.#queues.locales);
  }

  submit(group: Group, submitter: Submitter): Submission {
    const submission = this.#submit(group, submitter, undefined);
    if (this.#running.size === 1) queueMicrotask(this.#lingerForOnlyJob);
    return submission;
  }

  readonly #lingerForOnlyJob = (): void => {
    if (this.#running.size === 1) this.#running.keys().next().value!.linger();
  };

  get isIdle(): boolean {
    return this.#running.size === 0;
  }

  get needsEventLoop(): boolean {
    const jobsAreQueued = this.#queues.backlog().length + this.#urgent.size > 0;
    return this.#running.keys().some((thread) => thread.needsEventLoop(jobsAreQueued));
  }

  poll(): boolean {
    const threads = [...this.#running.keys(), ...this.#threads.stopping];
    const active = threads.filter((thread) => thread.poll());
    const due = performance.now() - this.#lastCheck >= CHECK_MS;
    if (due && this.#checker !== undefined) this.#check();
    return active.length > 0;
  }

  async close(): Promise<void> {
    this.#closed = true;
    this.#stopPolling();
    clearInterval(this.#checker);
    const groups = [...this.#groups];
    this.#groups.clear();
    await this.#threads.close();
    this.#queues.clear();
    // Only now, so that a caller who awaits `close` first is still in time to handle the rejection.
    for (const { submitter } of groups) submitter.reject(closedError());
  }

  groupSubmitted(thread: Thread, group: Group, submitter: Submitter): Submission {
    const parent = this.#running.get(thread); // None if a finished task's timer is calling.
    if (!parent?.cancelled) return this.#submit({ ...group, depth: 1 }, submitter, parent);
    submitter.resolve(group.jobs.map(() => ["cancelled"]));
    return REFUSED;
  }

  jobSent(thread: Thread, message: Message): void {
    const job = this.#running.get(thread)!;
    job.group.submitter.hear(job.index, message);
  }

  jobDeclined(thread: Thread, request: Request): void {
    this.#running.get(thread)?.restoreRequest(request);
  }

  jobDone(thread: Thread, outcome: Outcome): void {
    const job = this.#takeJob(thread);
    this.#release(thread);
    this.#end(job, outcome);
  }

  threadDied(thread: Thread, duringJob: boolean, error: Parcel): void {
    if (!duringJob) reportStray(error);
    if (!this.#running.has(thread)) return;
    const job = this.#takeJob(thread);
    const hasRun = duringJob && thread.hasBooted;
    if (!hasRun && (job.cancelled || job.group.isWithdrawn)) return this.#end(job, ["cancelled"]);
    if (!duringJob && job.spec !== undefined) return this.#begin(job);
    job.cancelChildren();
    this.#end(job, ["threw", ...error]);
  }

  #submit(group: Group, submitter: Submitter, parent: Job | undefined): Submission {
    const refusal = this.#refusal(group);
    if (refusal !== undefined) {
      submitter.reject(refusal);
      return REFUSED;
    }
    const number = this.#threads.flags.newGroup();
    const record = new JobGroup(group, submitter, number, parent, this.#groups);
    for (const job of record.jobs) if (!job.cancelled) this.#place(job);
    return record;
  }

  #refusal({ jobs, atOnce }: Group): Error | undefined {
    if (this.#closed) return closedError();
    for (const job of jobs) {
      const refusal = job.locale === ANY_LOCALE ? undefined : this.#refusalElsewhere(job);
      if (refusal !== undefined) return refusal;
    }
    if (!atOnce) return undefined;
    const staying = [...this.#running.values(), ...this.#urgent].filter((job) => !job.cancelled);
    const count = staying.length + jobs.filter(({ locale }) => this.#queues.has(locale)).length;
    return count > this.#threads.maxThreads ? this.#tooManyTasks(count) : undefined;
  }

  #refusalElsewhere(job: JobSpec): Error | undefined {
    return this.#queues.has(job.locale) ? undefined : this.#forwarder!.refusal(job);
  }

  #place(job: Job): void {
    if (job.locale === ANY_LOCALE) job.locale = this.#leastBusyLocale(job.spec!.request);
    if (!this.#queues.has(job.locale)) return this.#forwarder!.forward(job);
    const queue = this.#queues.of(job);
    const isNext = job.group.atOnce || (queue.length === 0 && queue.hasRoom);
    if (isNext && this.#hasThread) return this.#begin(job);
    try {
      job.copyRequest();
    } catch (error) {
      return job.fail(error);
    }
    if (job.group.atOnce) {
      job.queue = this.#urgent.add(job);
    } else {
      queue.push(job);
      this.#keepChecking();
    }
  }

  #leastBusyLocale(request: Request): number {
    const loads = this.#layout.map(({ maxTaskPar }, locale) =>
      (this.#queues.load(locale) ?? this.#forwarder!.load(locale)) / maxTaskPar
    );
    return [...loads.keys()].sort((a, b) => loads[a] - loads[b])
      .find((locale) => this.#refusalElsewhere({ locale, request }) === undefined)!;
  }

  get #hasThread(): boolean {
    return this.#running.size + this.#urgent.size < this.#threads.maxThreads;
  }

  #begin(job: Job): void {
    if (job.group.isWithdrawn) return job.cancel();
    const queue = this.#queues.of(job), thread = this.#threads.take(job.locale);
    job.leaveQueue();
    queue.addRunning(job); // First, so that the task counts itself.
    this.#running.set(thread, job);
    try {
      thread.start(job);
      job.started(thread);
    } catch (error) {
      this.#takeJob(thread);
      this.#release(thread);
      job.fail(error);
    }
  }

  #takeJob(thread: Thread): Job {
    const job = this.#running.get(thread)!;
    this.#running.delete(thread);
    this.#queues.of(job).removeRunning(job);
    job.stopped();
    return job;
  }

  #release(thread: Thread): void {
    this.#threads.release(thread);
    if (this.#checker === undefined && this.#threads.hasSpares) this.#keepChecking();
  }

  /** Ends a job that has left its thread, and starts those that were waiting for that. */
  #end(job: Job, outcome: Outcome): void {
    const wasAtLimit = this.#running.size + this.#urgent.size + 1 >= this.#threads.maxThreads;
    this.#starvation.reset();
    job.end(outcome);
    if (!wasAtLimit) return this.#advance(this.#queues.of(job));
    for (const next of this.#urgent) {
      if (this.#running.size < this.#threads.maxThreads) this.#begin(next);
    }
    for (const queue of this.#queues.backlog()) this.#advance(queue);
  }

  #advance(queue: JobQueue): void {
    while (queue.length > 0 && queue.hasRoom && this.#hasThread) this.#begin(queue.first!);
  }

  #keepChecking(): void {
    if (this.#checker !== undefined) return;
    this.#lastCheck = performance.now();
    this.#checker = setInterval(() => this.#check(), CHECK_MS);
  }

  #check(): void {
    this.#lastCheck = performance.now();
    const backlog = this.#queues.backlog();
    for (const queue of backlog) {
      const isDue = needsExtraThread(queue, processIsIdle());
      if (isDue && this.#hasThread && queue.first) this.#begin(queue.first);
    }
    this.#refuseIfStarved(backlog[0]);
    this.#threads.retireSpares();
    if (backlog.length > 0 || this.#threads.hasSpares) return;
    clearInterval(this.#checker);
    this.#checker = undefined;
  }

  /** At the limit, a nested call may be queued for a thread that only its own end would free. */
  #refuseIfStarved(deepest: JobQueue | undefined): void {
    if (this.#hasThread || !deepest?.first || deepest.depth === 0) return this.#starvation.reset();
    for (const job of this.#starvation.check(deepest.first, [...this.#running.values()])) {
      job.fail(this.#tooManyTasks(this.#running.size + 1));
    }
  }

  #tooManyTasks(count: number): RangeError {
    return new RangeError(
      `Cannot run ${count} tasks at once: each takes a thread, and maxThreads is ` +
        `${this.#threads.maxThreads}. A task keeps its thread while it awaits nested calls; ` +
        "forall and consume run any number on a few threads",
    );
  }
}

function closedError(): Error {
  return new Error("Cannot finish the task: the locales were closed");
}

/** The failure of a timer or promise that outlived its task has no caller to go to. */
function reportStray(error: Parcel): void {
  console.error("Cloister: work left behind by a finished task failed:", unpack(error)[0]);
}
