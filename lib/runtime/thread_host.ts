// Starting a thread, and hearing of its death. `this_thread.ts` is the other side.

import { lifeEnded } from "./life_lock.ts";
import { builtin, checkSharedMemory, RUNTIME } from "./platform.ts";
import { THREAD_NAME } from "./this_thread.ts";
import { newTripwire } from "./tripwire.ts";
import { checkWorkerCode, runsExcerpt, WORKER_URL_REMEDY, workerCode } from "./worker_code.ts";

/** Whether `terminate` can cut a write short. On Deno, running code goes on until it yields. */
export const TERMINATE_STOPS_CODE: boolean = RUNTIME !== "deno";

/** In a browser a new thread starts only once its parent returns to the event loop. */
export const STARTS_WHILE_BLOCKED: boolean = RUNTIME !== "browser";

/** A browser does not say when a worker has loaded a module that never answers. */
const GREETING_MS = 30_000;

export interface ThreadOptions {
  /** What the thread's `serve` is given. */
  readonly setup: unknown;
  readonly transfer: Transferable[];
  /** The module to run in place of the library's own. */
  readonly workerUrl?: string | URL;
  /**
   * The thread could not start, or has died. It is called at most once, never before `startThread`
   * returns, and never after `terminate`. `stopped` says that its code is known to run no more.
   */
  onDeath(reason: string, stopped: boolean): void;
}

export interface ThreadHandle {
  /**
   * Resolves to true once the thread's code has really stopped, or at once to false where the
   * runtime does not tell, as Deno does not. Chromium lets running code go on for 2 s.
   */
  terminate(): Promise<boolean>;
  /** For a host too blocked to hear `onDeath`. It is never true early, and only Node can tell. */
  hasStopped(): boolean;
}

/** Throws, with the remedy, if it is already plain that no thread can start. */
export function checkThreads(action: string, workerUrl?: string | URL): void {
  checkSharedMemory(action);
  checkWorkerCode(action, workerUrl);
}

export function startThread(options: ThreadOptions): ThreadHandle {
  let worker: ThreadHandle | undefined;
  let over = false;
  let started = false;
  const died = (reason: string, stopped: boolean) => {
    if (over) return;
    over = true;
    const cutBadly = runsExcerpt(options.workerUrl) && !started;
    options.onDeath(cutBadly ? `${reason}; ${WORKER_URL_REMEDY}` : reason, stopped);
  };
  const launch = (url: URL) => {
    const start = RUNTIME === "node" || RUNTIME === "bun" ? startNodeWorker : startWebWorker;
    if (!over) worker = start(url, options, { died, greeted: () => started = true });
  };
  const code = workerCode(options.workerUrl);
  if (code instanceof URL) launch(code);
  else code.then(launch).catch((error) => died(error.message, true));
  return {
    async terminate() {
      over = true;
      return await worker?.terminate() ?? true;
    },
    hasStopped: () => worker?.hasStopped() ?? false,
  };
}

interface Events {
  readonly died: ThreadOptions["onDeath"];
  /** The library has loaded on the thread. */
  greeted(): void;
}

function startWebWorker(url: URL, options: ThreadOptions, { died, greeted }: Events): ThreadHandle {
  const worker = new Worker(url, { type: "module", name: THREAD_NAME });
  const silence = RUNTIME === "browser" && options.workerUrl !== undefined
    ? setTimeout(() => fail(`the workerUrl ${url} has not loaded the library`), GREETING_MS)
    : undefined;
  let lifeLock: string | null = null;
  const terminate = async () => {
    clearTimeout(silence);
    worker.terminate();
    return lifeLock !== null && await lifeEnded(lifeLock);
  };
  // Deno ends a worker at an uncaught error, and a browser lets it go on.
  const fail = (reason: string) =>
    terminate().then((stopped) => died(reason, stopped || RUNTIME === "deno"));
  worker.onmessage = ({ data }) => {
    worker.onmessage = null;
    lifeLock = data;
    clearTimeout(silence);
    greeted();
  };
  worker.onerror = (event) => {
    event.preventDefault();
    fail(event.message ?? refusedByBrowser(url));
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
  { died, greeted }: Events,
): ThreadHandle {
  const { Worker } = builtin("node:worker_threads");
  const { farEnd, isCut } = newTripwire();
  const workerData = { name: THREAD_NAME, farEnd };
  const worker = new Worker(url, { workerData, transferList: farEnd as never });
  let reason: string | undefined;
  worker.on("error", (error: Error) => reason ??= error?.message ?? String(error));
  worker.on("exit", (code) => died(reason ?? `it exited with code ${code}`, true));
  worker.once("message", greeted);
  worker.postMessage(options.setup, options.transfer as never);
  return { terminate: () => worker.terminate().then(() => true), hasStopped: isCut };
}
