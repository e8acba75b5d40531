import { argumentError, checkInteger, checkOptions } from "../internal/arguments.ts";
import type { Locale } from "../internal/locale_directory.ts";
import { hardwareThreads } from "../runtime/machine.ts";
import { closeAutomaticIfIdle } from "./automatic.ts";
import { startedScheduler, useScheduler } from "./dispatch.ts";
import { makeLayout } from "./layout.ts";
import { joinLocale, leaveLocale, locales } from "./locale.ts";
import { MAX_THREADS } from "./scheduler/thread_set.ts";
import { Pool, type PoolSettings } from "./scheduler/pool.ts";

/** Half of the threads are left for nested tasks. */
const MAX_LOCALES = MAX_THREADS / 2;

/** Options of {@linkcode startLocales}. */
export interface StartOptions {
  /** How many locales to start, at most 256. The default is 1. */
  numLocales?: number;
  /** The threads of each locale. By default the hardware threads are split evenly, at least 1 each. */
  maxTaskPar?: number;
  /**
   * The most threads that there may be, those for nested calls, `coforall` and tasks that wait
   * included. It is at least `numLocales * maxTaskPar`, and at most 512, which is the default.
   */
  maxThreads?: number;
  /** For bundles: the address of a module that imports this library, for the threads to run. */
  workerUrl?: string | URL;
}

/** The running locales. They keep the process alive until they are closed. */
export interface Cluster extends AsyncDisposable {
  /** The locales that were started. */
  readonly locales: readonly Locale[];
  /** Stops every thread, and rejects the calls in flight. Calling it again does no harm. */
  close(): Promise<void>;
}

/**
 * Starts the worker threads that tasks run on. The calling thread counts as locale 0, but runs no
 * task. Deno needs `--allow-read` to start threads from local files.
 *
 * @example
 * ```ts
 * import { coforall, here, locales, startLocales } from "@cloister/cloister";
 *
 * await using _cluster = await startLocales({ numLocales: 2 });
 * console.log(await coforall(locales(), () => here().id)); // [0, 1]
 * ```
 */
export async function startLocales(options: StartOptions = {}): Promise<Cluster> {
  const action = "start locales";
  checkOptions(action, options, ["numLocales", "maxTaskPar", "maxThreads", "workerUrl"]);
  const { numLocales = 1, maxThreads = MAX_THREADS, workerUrl } = options;
  checkInteger(action, "numLocales", numLocales, 1, MAX_LOCALES);
  checkInteger(action, "maxThreads", maxThreads, numLocales, MAX_THREADS);
  const usable = Math.min(hardwareThreads(), MAX_LOCALES, maxThreads);
  const { maxTaskPar = Math.max(1, Math.floor(usable / numLocales)) } = options;
  checkInteger(action, "maxTaskPar", maxTaskPar, 1, Math.floor(MAX_THREADS / numLocales));
  checkInteger(action, "maxThreads", maxThreads, numLocales * maxTaskPar, MAX_THREADS);
  if (!(workerUrl === undefined || typeof workerUrl === "string" || workerUrl instanceof URL)) {
    throw argumentError(action, "workerUrl must be a string or a URL", workerUrl);
  }
  const lacksSpareThreads = maxThreads === numLocales * maxTaskPar;
  const layout = makeLayout(numLocales, maxTaskPar).map((facts) => ({
    ...facts,
    lacksSpareThreads,
  }));
  return await launch(action, { layout, maxThreads, workerUrl });
}

/** Starts a pool, and makes its locales this thread's. The thread counts as locale 0. */
export async function launch(action: string, settings: PoolSettings): Promise<Cluster> {
  if (startedScheduler() !== undefined) {
    throw new Error(
      `Cannot ${action}: they are already started; close that cluster first. A module that is ` +
        "also loaded by threads, for exportToThreads or moduleTask, must call startLocales only " +
        "if import.meta.main is true",
    );
  }
  const pool = new Pool(action, settings);
  joinLocale(settings.layout, 0);
  useScheduler(pool);
  let closing: Promise<void> | undefined;
  const close = (): Promise<void> => {
    if (closing !== undefined) return closing;
    useScheduler(undefined);
    leaveLocale();
    return closing = pool.close();
  };
  try {
    await Promise.all([closeAutomaticIfIdle(), pool.start()]);
  } catch (error) {
    await close();
    throw error;
  }
  return { locales: locales(), close, [Symbol.asyncDispose]: close };
}
