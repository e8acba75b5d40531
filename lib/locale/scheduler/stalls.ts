// What to make of a queue that does not move. Its running jobs may be waiting for a queued one.

import type { Job } from "./job.ts";
import type { JobQueue } from "./job_queue.ts";

/** How often the queues are looked at. */
export const CHECK_MS = 50;
/** The checks that pass before a wait of which the scheduler knows nothing is suspected. */
const STALL_CHECKS = 20;
/** How much slower checks count while a module loads, which a new thread would repeat. */
const LOADING_SLOWDOWN = 32;
/** The checks that pass before nested calls that get no thread are reported. */
const WARNING_CHECKS = 100;

/**
 * Call it at each check. A job that waits on a collection leaves its place to another at once.
 * Others may be waiting in a way of their own, so they are relieved too: steadily while the process
 * is `idle`, and ever more slowly while it computes, since they are then more likely just long.
 */
export function needsExtraThread(queue: JobQueue, idle: boolean): boolean {
  const { running, maxTaskPar } = queue;
  const extra = [...running].filter((job) => !job.isWaiting).length - maxTaskPar;
  const threshold = extra < 0 ? 1 : STALL_CHECKS * (idle ? 1 : 2 ** extra);
  const isDue = queue.stalledChecks >= threshold;
  const isLoading = extra >= 0 && [...running].some((job) => job.isLoading);
  queue.stalledChecks += isLoading ? 1 / LOADING_SLOWDOWN : 1;
  return isDue;
}

/** Watches nested calls that are queued while the threads are at their limit, and all taken. */
export class Starvation {
  #checks = 0;
  #blockedChecks = 0;

  /** A job has ended, or no nested call is starving. */
  reset(): void {
    this.#checks = this.#blockedChecks = 0;
  }

  /**
   * Call it at each check. Gives the queued jobs to fail, one of a group: `starving`, and with it
   * the other calls of its task, which might otherwise spend a check on each.
   */
  check(starving: Job, running: Job[]): Job[] {
    if (!this.#isDeadlocked(running)) return [];
    this.reset();
    const groups = running.find((job) => job.children?.has(starving.group))?.children;
    return [...groups ?? [starving.group]]
      .flatMap(({ jobs }) => jobs.find((job) => job.queue !== undefined) ?? []);
  }

  /** Whether none of the `running` jobs can be expected to end. */
  #isDeadlocked(running: Job[]): boolean {
    const awaitsTasks = (job: Job) => (job.children?.size ?? 0) > 0;
    const blocked = running.every((job) => awaitsTasks(job) || job.isWaiting);
    this.#blockedChecks = blocked ? this.#blockedChecks + 1 : 0;
    if (++this.#checks === WARNING_CHECKS && !blocked) {
      console.warn(
        `Cloister: a nested call has waited ${WARNING_CHECKS * CHECK_MS / 1000} s for a thread, ` +
          `as all ${running.length} that maxThreads allows are taken`,
      );
    }
    // A wait on a collection may yet be ended from outside the pool, so it is given longer.
    return this.#blockedChecks > (running.every(awaitsTasks) ? 1 : STALL_CHECKS);
  }
}
