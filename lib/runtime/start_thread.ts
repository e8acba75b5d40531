// Starting a thread, and hearing of its death. `this_thread.ts` is the other side.

import { lifeEnded } from "./life_lock.ts";
import { builtin, checkSharedMemory, RUNTIME } from "./platform.ts";
import { THREAD_NAME } from "./this_thread.ts";
import { newExitProbe } from "./exit_probe.ts";
import { checkWorkerCode, runsExcerpt, WORKER_URL_REMEDY, workerCode } from "./worker_code.ts";

/** Whether `terminate` can cut a write short. On Deno, running code goes on until it yields. */
export const TERMINATE_STOPS_CODE: boolean = RUNTIME !== "deno";

/** In a browser a new thread starts only once its parent returns to the event loop. */
export const STARTS_WHILE_BLOCKED: boolean = RUNTIME !== "browser";

/** A browser does not say when a worker has loaded a module that never answers. */
const LOAD_TIMEOUT_MS = 30_000;

export interface ThreadOptions {
  /** What the thread's `serve` is given. */
  readonly setup: unknown;
  readonly transfer: Transferable[];
  /** The module to run in place of the library's own. */
  readonly workerUrl?: string | URL;
  /**
   * The thread could not start, or has failed or died, and is to be terminated. It is never called
   * before `startThread` returns, but may be called again, and after `terminate`.
   */
  onDeath(reason: string): void;
  /**
   * Its code is known to run no more. Deno does not tell that after `terminate`, and Chromium lets
   * running code go on for 2 s.
   */
  onStop(): void;
}

export interface ThreadHandle {
  terminate(): void;
  /** For a parent too blocked to hear `onStop`. It is never true early, and only Node can tell. */
  hasStopped(): boolean;
}

/** Throws, with the remedy, if it is already plain that no thread can start. */
export function checkThreads(action: string, workerUrl?: string | URL): void {
  checkSharedMemory(action);
  checkWorkerCode(action, workerUrl);
}

export function startThread(options: ThreadOptions): ThreadHandle {
  let worker: ThreadHandle | undefined;
  let wanted = true;
  let started = false;
  const died = (reason: string) => {
    const excerptFailed = runsExcerpt(options.workerUrl) && !started;
    options.onDeath(excerptFailed ? `${reason}; ${WORKER_URL_REMEDY}` : reason);
  };
  const launch = async () => {
    const start = RUNTIME === "node" || RUNTIME === "bun" ? startNodeWorker : startWebWorker;
    const code = workerCode(options.workerUrl);
    const url = code instanceof URL ? code : await code; // A parent that is blocked cannot await.
    if (wanted) worker = start(url, options, { died, loaded: () => started = true });
  };
  launch().catch((error) => died(error.message));
  return {
    terminate() {
      wanted = false;
      worker?.terminate();
    },
    hasStopped: () => worker?.hasStopped() ?? false,
  };
}

interface Events {
  readonly died: ThreadOptions["onDeath"];
  /** The library has loaded on the thread. */
  loaded(): void;
}

function startWebWorker(url: URL, options: ThreadOptions, { died, loaded }: Events): ThreadHandle {
  const worker = new Worker(url, { type: "module", name: THREAD_NAME });
  const silence = RUNTIME === "browser" && options.workerUrl !== undefined
    ? setTimeout(() => died(`the workerUrl ${url} has not loaded the library`), LOAD_TIMEOUT_MS)
    : undefined;
  let lifeLock: string | null = null;
  const terminate = () => {
    clearTimeout(silence);
    worker.terminate();
    if (lifeLock !== null) lifeEnded(lifeLock).then(options.onStop);
  };
  worker.onmessage = ({ data }) => {
    worker.onmessage = null;
    lifeLock = data;
    clearTimeout(silence);
    loaded();
  };
  worker.onerror = (event) => {
    event.preventDefault();
    // Deno ends a worker at an uncaught error, and a browser lets it go on.
    if (RUNTIME === "deno") options.onStop();
    died(event.message ?? refusedByBrowser(url));
  };
  worker.postMessage(options.setup, options.transfer);
  return { terminate, hasStopped: () => false };
}

/** A browser does not say why it did not load a worker. */
function refusedByBrowser({ protocol, href }: URL): string {
  return protocol === "blob:"
    ? "the browser could not run a worker from a blob: URL; if a content security policy forbids " +
      "it, allow blob: in worker-src, or serve the library's worker entry and pass it as workerUrl"
    : `the browser could not load ${href}; it must be a module of this origin, served with the ` +
      'header "Cross-Origin-Embedder-Policy: require-corp"';
}

function startNodeWorker(
  url: URL,
  options: ThreadOptions,
  { died, loaded }: Events,
): ThreadHandle {
  const { Worker } = builtin("node:worker_threads");
  const { farEnd, hasExited } = newExitProbe();
  const workerData = { name: THREAD_NAME, farEnd };
  const worker = new Worker(url, { workerData, transferList: farEnd as never });
  let reason: string | undefined;
  worker.on("error", (error: Error) => reason ??= error?.message ?? String(error));
  worker.on("exit", (code) => {
    options.onStop();
    died(reason ?? `it exited with code ${code}`);
  });
  worker.once("message", loaded);
  worker.postMessage(options.setup, options.transfer as never);
  return { terminate: () => worker.terminate(), hasStopped: hasExited };
}
