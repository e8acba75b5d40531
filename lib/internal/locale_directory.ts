// What a collection may know of locales. `lib/locale` fills the directory, so that imports still
// point from it to the collections.

/** A group of worker threads that tasks run on. */
export interface Locale {
  /** Its index in `locales()`. */
  readonly id: number;
  /** A name that no other locale has. */
  readonly name: string;
  /** The name of the machine. */
  readonly hostname: string;
  /** How many tasks of a `forall` run at once here. */
  readonly maxTaskPar: number;
  /** The size of a task's stack here, in bytes. */
  readonly callStackSize: number;
  /**
   * The number of accessible hardware threads.
   * @deprecated Use `numPUs({ logical: true })`.
   */
  readonly numCores: number;
  /** How many tasks have started here and not yet finished. */
  runningTasks(): number;
  /** How many tasks wait for a thread here. */
  queuedTasks(): number;
  /** Counts cores, or hardware threads if `logical`; only those open to us if `accessible`. */
  numPUs(options?: { logical?: boolean; accessible?: boolean }): number;
}

let directory: () => readonly Locale[] = () => [];

export function provideLocales(source: () => readonly Locale[]): void {
  directory = source;
}

/** The current locales, indexed by id. */
export function knownLocales(): readonly Locale[] {
  return directory();
}
