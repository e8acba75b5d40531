// The threads of a pool. Each belongs to one locale, which keeps `maxTaskPar` of them while idle.
// No more than `maxThreads` are ever alive: at the limit, a new one is launched only once another
// has ended, and an idle thread of some other locale is retired to that end.

import { FlagTable } from "../../sync/stop_flags.ts";
import { Thread, type ThreadOwner, type ThreadSettings } from "./thread.ts";

/** The default of `maxThreads`, and its highest value. A thread takes about 13 MB. */
export const MAX_THREADS = 512;

const SPARE_THREAD_MS = 2000;

export interface ThreadSetSettings extends ThreadSettings {
  readonly maxThreads?: number;
}

export class ThreadSet {
  readonly maxThreads: number;
  readonly flags: FlagTable;
  readonly #settings: ThreadSetSettings;
  readonly #owner: ThreadOwner;
  /**
   * By locale. The oldest is last, and is taken first: so the jobs of a loop that is run again meet
   * the threads, and the caches, that they had before, and spare threads are left to retire.
   */
  readonly #idle: { thread: Thread; since: number }[][];
  /** Those that have been taken, and wait for the limit to allow their launch. */
  readonly #unlaunched = new Set<Thread>();
  readonly #alive = new Set<Thread>();
  readonly #stopping = new Set<Thread>();

  constructor(settings: ThreadSetSettings, owner: ThreadOwner) {
    this.maxThreads = settings.maxThreads ?? MAX_THREADS;
    this.flags = new FlagTable(2 * this.maxThreads); // The living, and as many unlaunched.
    this.#settings = settings;
    this.#owner = owner;
    this.#idle = settings.layout.map(() => []);
  }

  /** Those that are ending, which a blocked scheduler must listen to as well. */
  get stopping(): Iterable<Thread> {
    return this.#stopping;
  }

  get hasSpares(): boolean {
    return this.#idle.some((_, locale) => this.#spares(locale) > 0);
  }

  /** Starts the `maxTaskPar` threads of each of `locales`. */
  async start(locales: readonly number[]): Promise<void> {
    const threads = locales.flatMap((locale) =>
      Array.from({ length: this.#settings.layout[locale].maxTaskPar }, () => this.#add(locale))
    );
    for (const thread of threads) this.release(thread);
    await Promise.all(threads.map((thread) => thread.ready));
  }

  /** Fewer than `maxThreads` must be taken. */
  take(locale: number): Thread {
    return this.#idle[locale].pop()?.thread ?? this.#add(locale);
  }

  release(thread: Thread): void {
    if (thread.mustRetire) return void this.#stop(thread);
    const idle = this.#idle[thread.locale];
    const place = idle.findLastIndex((other) => other.thread.number > thread.number) + 1;
    idle.splice(place, 0, { thread, since: performance.now() });
  }

  /** Ends the threads beyond `maxTaskPar` that have long been idle. */
  retireSpares(): void {
    const cutoff = performance.now() - SPARE_THREAD_MS;
    for (const [locale, idle] of this.#idle.entries()) {
      while (this.#spares(locale) > 0 && idle[0].since < cutoff) this.#stop(idle.shift()!.thread);
    }
  }

  async close(): Promise<void> {
    await Promise.all([...this.#unlaunched, ...this.#alive].map((thread) => this.#stop(thread)));
  }

  #spares(locale: number): number {
    return this.#idle[locale].length - this.#settings.layout[locale].maxTaskPar;
  }

  #add(locale: number): Thread {
    const thread = new Thread(locale, this.flags.add(), this.#owner, () => this.#forget(thread));
    if (this.#alive.size < this.maxThreads) {
      this.#launch(thread);
    } else if (this.#unlaunched.add(thread).size > this.#stopping.size) {
      const longest = this.#idle.reduce((a, b) => b.length > a.length ? b : a);
      this.#stop(longest.shift()!.thread);
    }
    return thread;
  }

  #launch(thread: Thread): void {
    this.#alive.add(thread);
    thread.launch(this.#settings);
  }

  #stop(thread: Thread): Promise<void> {
    this.#stopping.add(thread);
    return thread.stop();
  }

  #forget(thread: Thread): void {
    const idle = this.#idle[thread.locale];
    const index = idle.findIndex((entry) => entry.thread === thread);
    if (index >= 0) idle.splice(index, 1);
    this.flags.remove(thread.flags);
    this.#stopping.delete(thread);
    this.#unlaunched.delete(thread);
    const [next] = this.#unlaunched;
    if (!this.#alive.delete(thread) || next === undefined) return;
    this.#unlaunched.delete(next);
    this.#launch(next);
  }
}
