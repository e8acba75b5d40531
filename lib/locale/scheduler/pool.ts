// Schedules jobs on threads. A thread belongs to one locale and runs one job at a time.
//
// A locale runs `maxTaskPar` jobs at once at each depth of nesting, and queues the rest, so a task
// that waits for its own subtasks never keeps them from running. Threads beyond `maxTaskPar` are
// started for that, for `coforall`, and for a queue that has stalled; they end once they are idle.

import { isObject } from "../../internal/objects.ts";
import { type Job, JobGroup, JobQueue } from "./job.ts";
import type { Layout } from "../locale.ts";
import { packThrown, type Parcel, unpack } from "../transport/parcel.ts";
import type { Group, Outcome, Scheduler, Submitter } from "../transport/protocol.ts";
import { Thread, type ThreadOwner } from "./thread.ts";

/** How many tasks may run at once, over all locales. Each takes a thread of about 13 MB. */
export const MAX_TASKS = 512;

const CHECK_MS = 50;
/** A queue behind tasks that are computing gets a first extra thread after this many checks. */
const PATIENCE_CHECKS = 20;
/** The process counts as waiting when it uses less than this share of one core. */
const WAITING_CPU_SHARE = 0.25;
const SPARE_THREAD_MS = 2000;

/** A locale's threads and queues. */
interface Site {
  /** The most recently used is last. */
  readonly idle: { thread: Thread; since: number }[];
  /** By depth of nesting. */
  readonly queues: JobQueue[];
}

export class Pool implements Scheduler, ThreadOwner {
  readonly #layout: Layout;
  readonly #sites: Site[];
  readonly #running = new Map<Thread, Job>();
  /** The unfinished groups that no running job submitted. */
  readonly #groups = new Set<JobGroup>();
  readonly #stopping = new Set<Promise<void>>();
  /** Runs only while jobs are queued or there are spare threads. */
  #checker: ReturnType<typeof setInterval> | undefined;
  #lastCheck = { at: 0, cpuMs: 0 };
  #closed = false;

  constructor(layout: Layout) {
    this.#layout = layout;
    this.#sites = Array.from({ length: layout.numLocales }, () => ({ idle: [], queues: [] }));
  }

  async start(): Promise<void> {
    const threads = this.#sites.flatMap((_, locale) =>
      Array.from({ length: this.#layout.maxTaskPar }, () => this.#addIdleThread(locale))
    );
    await Promise.all(threads.map((thread) => thread.ready));
  }

  run(group: Group): Promise<Outcome[]> {
    if (this.#closed) return Promise.reject(closedError());
    const ended = Promise.withResolvers<Outcome[]>();
    this.#submit(group, ended, 0, this.#groups);
    if (this.#running.size === 1) queueMicrotask(this.#lingerForOnlyJob);
    return ended.promise;
  }

  readonly #lingerForOnlyJob = (): void => {
    if (this.#running.size === 1) this.#running.keys().next().value!.linger();
  };

  get isIdle(): boolean {
    return this.#running.size === 0;
  }

  /** Does at once what the event loop would do. Says whether any thread had news. */
  poll(): boolean {
    const news = [...this.#running.keys()].filter((thread) => thread.poll());
    const due = performance.now() - this.#lastCheck.at >= CHECK_MS;
    if (due && this.#checker !== undefined) this.#check();
    return news.length > 0;
  }

  async close(): Promise<void> {
    this.#closed = true;
    clearInterval(this.#checker);
    for (const thread of this.#running.keys()) this.#stop(thread);
    for (const { idle } of this.#sites) idle.forEach(({ thread }) => this.#stop(thread));
    await Promise.all(this.#stopping);
    this.#layout.runningTasks.fill(0);
    // Only now, so that a caller who awaits `close` first is still in time to handle the rejection.
    for (const { submitter } of this.#groups) submitter.reject(closedError());
  }

  groupSubmitted(thread: Thread, group: Group, submitter: Submitter): void {
    const parent = this.#running.get(thread); // None if a finished task's timer is calling.
    if (parent === undefined) this.#submit(group, submitter, 1, new Set());
    else if (parent.cancelled) submitter.resolve(group.jobs.map(() => ["cancelled"]));
    else this.#submit(group, submitter, parent.group.depth + 1, parent.children ??= new Set());
  }

  jobDone(thread: Thread, outcome: Outcome): void {
    const job = this.#takeJob(thread);
    this.#addIdleThread(thread.locale, thread);
    job.group.record(job, outcome);
    this.#advance(this.#queueOf(job));
  }

  threadDied(thread: Thread, duringJob: boolean, error: Parcel): void {
    const { idle } = this.#sites[thread.locale];
    if (!this.#running.has(thread)) {
      idle.splice(idle.findIndex((entry) => entry.thread === thread), 1);
      if (!duringJob) reportStray(error);
      return;
    }
    const job = this.#takeJob(thread);
    if (!duringJob) reportStray(error);
    if (!duringJob && !job.cancelled) return this.#begin(job);
    job.children?.forEach((child) => child.cancel());
    job.group.record(job, duringJob ? ["threw", ...error] : ["cancelled"]);
    this.#advance(this.#queueOf(job));
  }

  #submit(group: Group, submitter: Submitter, depth: number, peers: Set<JobGroup>): void {
    if (group.atOnce && this.#running.size + group.jobs.length > MAX_TASKS) {
      return submitter.reject(tooManyTasks(this.#running.size + group.jobs.length));
    }
    for (const job of new JobGroup(group, submitter, depth, peers).jobs) {
      if (job.cancelled) break;
      if (group.atOnce || this.#hasRoom(this.#queueOf(job))) this.#begin(job);
      else this.#enqueue(job);
    }
  }

  #queueOf({ locale, group }: Job): JobQueue {
    return this.#sites[locale].queues[group.depth] ??= new JobQueue();
  }

  #hasRoom(queue: JobQueue): boolean {
    return queue.running < this.#layout.maxTaskPar;
  }

  #enqueue(job: Job): void {
    try {
      // The task must see its arguments as they are now, not as they are when it starts.
      if (job.request.some(isObject)) job.request = structuredClone(job.request);
    } catch (error) {
      return job.group.record(job, ["threw", ...packThrown(error)]);
    }
    this.#queueOf(job).push(job);
    this.#keepChecking();
  }

  #advance(queue: JobQueue): void {
    while (this.#hasRoom(queue) && !queue.isEmpty) this.#begin(queue.shift());
  }

  #begin(job: Job): void {
    let thread: Thread | undefined;
    try {
      if (this.#running.size === MAX_TASKS) throw tooManyTasks(MAX_TASKS + 1);
      thread = this.#sites[job.locale].idle.pop()?.thread ??
        new Thread(job.locale, this.#layout, this);
      this.#count(job, 1); // First, so that the task counts itself.
      thread.start(job.request);
    } catch (error) {
      if (thread !== undefined) {
        this.#count(job, -1);
        this.#addIdleThread(job.locale, thread);
      }
      return job.group.record(job, ["threw", ...packThrown(error)]);
    }
    job.thread = thread;
    this.#running.set(thread, job);
  }

  #takeJob(thread: Thread): Job {
    const job = this.#running.get(thread)!;
    this.#running.delete(thread);
    this.#count(job, -1);
    job.thread = undefined;
    return job;
  }

  #count(job: Job, change: 1 | -1): void {
    const queue = this.#queueOf(job);
    queue.running += change;
    queue.stalledChecks = 0;
    Atomics.add(this.#layout.runningTasks, job.locale, change);
  }

  #addIdleThread(locale: number, thread = new Thread(locale, this.#layout, this)): Thread {
    const count = this.#sites[locale].idle.push({ thread, since: performance.now() });
    if (count > this.#layout.maxTaskPar) this.#keepChecking();
    return thread;
  }

  #stop(thread: Thread): void {
    const stopped = thread.stop().then(() => void this.#stopping.delete(stopped));
    this.#stopping.add(stopped);
  }

  #keepChecking(): void {
    if (this.#checker !== undefined) return;
    this.#lastCheck = readClocks();
    this.#checker = setInterval(() => this.#check(), CHECK_MS);
  }

  #check(): void {
    const before = this.#lastCheck, now = this.#lastCheck = readClocks();
    const waiting = now.cpuMs - before.cpuMs < (now.at - before.at) * WAITING_CPU_SHARE;
    const backlog = this.#sites.flatMap(({ queues }) => queues.filter((queue) => !queue.isEmpty));
    for (const queue of backlog) this.#relieve(queue, waiting);
    const spares = this.#sites.filter(({ idle }) => idle.length > this.#layout.maxTaskPar);
    for (const site of spares) this.#retireSpares(site);
    if (backlog.length > 0 || spares.length > 0) return;
    clearInterval(this.#checker);
    this.#checker = undefined;
  }

  /**
   * The running tasks may be waiting for a queued one. If they use no CPU they surely wait for
   * something. If they do, they may be spinning, so they get extra threads too, ever more slowly.
   */
  #relieve(queue: JobQueue, waiting: boolean): void {
    const extra = queue.running - this.#layout.maxTaskPar;
    const patience = waiting ? 1 : PATIENCE_CHECKS * 2 ** extra;
    if (queue.stalledChecks++ < patience || this.#running.size === MAX_TASKS) return;
    if (!queue.isEmpty) this.#begin(queue.shift());
  }

  #retireSpares({ idle }: Site): void {
    const cutoff = performance.now() - SPARE_THREAD_MS;
    while (idle.length > this.#layout.maxTaskPar && idle[0].since < cutoff) {
      this.#stop(idle.shift()!.thread);
    }
  }
}

function closedError(): Error {
  return new Error("Cannot finish the task: the locales were closed");
}

function readClocks(): { at: number; cpuMs: number } {
  const { user, system } = process.cpuUsage();
  return { at: performance.now(), cpuMs: (user + system) / 1000 };
}

function tooManyTasks(count: number): RangeError {
  return new RangeError(
    `Cannot run ${count} tasks at once: each takes a thread, and the limit is ${MAX_TASKS}; ` +
      "forall and consume run any number on a few threads",
  );
}

/** The failure of a timer or promise that outlived its task has no caller to go to. */
function reportStray(error: Parcel): void {
  console.error("Cloister: work left behind by a finished task failed:", unpack(error)[0]);
}
