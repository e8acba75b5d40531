import { checkInteger, checkOptions } from "../internal/arguments.ts";
import type { Locale } from "../internal/locale_directory.ts";
import { whileBlocked } from "../sync/supervision.ts";
import { scheduleByPolling } from "./scheduler/blocked_host.ts";
import { hasScheduler, useScheduler } from "./dispatch.ts";
import { joinLocale, leaveLocale, locales, makeLayout } from "./locale.ts";
import { MAX_TASKS, Pool } from "./scheduler/pool.ts";
import { checkWorkerPermission } from "./scheduler/thread.ts";

/** Half of the threads are left for nested tasks. */
const MAX_LOCALES = MAX_TASKS / 2;

/** Options of {@linkcode startLocales}. */
export interface StartOptions {
  /** How many locales to start, at most 256. The default is 1. */
  numLocales?: number;
  /** The threads of each locale. By default the hardware threads are split evenly, at least 1 each. */
  maxTaskPar?: number;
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
  checkOptions(action, options, ["numLocales", "maxTaskPar"]);
  const { numLocales = 1 } = options;
  checkInteger(action, "numLocales", numLocales, 1, MAX_LOCALES);
  const evenShare = Math.floor(Math.min(navigator.hardwareConcurrency, MAX_LOCALES) / numLocales);
  const { maxTaskPar = Math.max(1, evenShare) } = options;
  checkInteger(action, "maxTaskPar", maxTaskPar, 1, Math.floor(MAX_TASKS / numLocales));
  if (hasScheduler()) {
    throw new Error(
      `Cannot ${action}: they are already started; close that cluster first. A module that is ` +
        "also loaded by moduleTask must call startLocales only if import.meta.main is true",
    );
  }
  checkWorkerPermission(action);

  const layout = makeLayout(numLocales, maxTaskPar);
  const pool = new Pool(layout);
  joinLocale(layout, 0);
  useScheduler(pool);
  whileBlocked(scheduleByPolling(pool));
  let closing: Promise<void> | undefined;
  const close = (): Promise<void> => {
    if (closing !== undefined) return closing;
    useScheduler(undefined);
    whileBlocked(undefined);
    leaveLocale();
    return closing = pool.close();
  };
  try {
    await pool.start();
  } catch (error) {
    await close();
    throw error;
  }
  return { locales: locales(), close, [Symbol.asyncDispose]: close };
}
