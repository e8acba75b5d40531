import type { Layout } from "../layout.ts";
import type { Job } from "./job.ts";
import { JobQueue } from "./job_queue.ts";

/** The queues of the locales that a pool runs itself: one for each depth of nesting. */
export class QueueTable {
  readonly #layout: Layout;
  readonly #byLocale: Map<number, JobQueue[]>;

  constructor(layout: Layout, readonly locales: readonly number[]) {
    this.#layout = layout;
    this.#byLocale = new Map(locales.map((locale) => [locale, []]));
  }

  has(locale: number): boolean {
    return this.#byLocale.has(locale);
  }

  of({ locale, group: { depth } }: Job): JobQueue {
    return this.#byLocale.get(locale)![depth] ??= new JobQueue(this.#layout[locale], depth);
  }

  /** How many jobs run or wait on `locale`, if it is one of these. */
  load(locale: number): number | undefined {
    return this.#byLocale.get(locale)
      ?.reduce((sum, queue) => sum + queue.running.size + queue.length, 0);
  }

  /**
   * The queues that have jobs waiting, in the order in which they should get a thread: the deepest
   * first, since others wait for them, then those with the fewest jobs running, then the longest stalled.
   */
  backlog(): JobQueue[] {
    return this.#all().filter((queue) => queue.length > 0).sort((a, b) =>
      b.depth - a.depth || a.running.size - b.running.size || b.stalledChecks - a.stalledChecks
    );
  }

  clear(): void {
    for (const queue of this.#all()) queue.clear();
  }

  #all(): JobQueue[] {
    return [...this.#byLocale.values()].flat();
  }
}
