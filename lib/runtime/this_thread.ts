// The inside of a thread that `startThread` started.

import { holdLifeLock } from "./life_lock.ts";
import { builtin, RUNTIME } from "./platform.ts";

/** Tells our threads from the user's own workers, which may import the library too. */
export const THREAD_NAME = "cloister-thread";

/** The global under which such a thread keeps the copy of the library that serves it. */
export const COPY_KEY = Symbol.for("cloister.copy");

const ON_NODE = RUNTIME === "node" || RUNTIME === "bun";

export function isOurThread(): boolean {
  const name = ON_NODE
    ? builtin("node:worker_threads").workerData?.name
    : Reflect.get(globalThis, "name");
  return name === THREAD_NAME;
}

/** Tells the parent that the library has loaded, and calls `serve` with the `setup` that the thread was started with. */
export function awaitSetup<Setup>(serve: (setup: Setup) => void): void {
  if (ON_NODE) {
    printAtOnce();
    builtin("node:worker_threads").parentPort!.once("message", serve).postMessage(THREAD_NAME);
  } else {
    addEventListener("message", (event) => serve((event as MessageEvent).data), { once: true });
    const reportLoaded = Reflect.get(globalThis, "postMessage") as (
      lifeLock: string | null,
    ) => void;
    if (RUNTIME === "browser") holdLifeLock().then(reportLoaded);
    else reportLoaded(null);
  }
}

/**
 * Node and Bun send a thread's output to its parent, but hold each write back until the parent has asked
 * for more. What is held when the thread is terminated would be lost.
 */
function printAtOnce(): void {
  for (const stream of [globalThis.process.stdout, globalThis.process.stderr]) {
    const send = stream._writev?.bind(stream);
    if (send === undefined) continue; // It writes to the file itself.
    stream._writev = (chunks, sent) => {
      send(chunks, () => {});
      sent();
    };
  }
}

export interface Deaths {
  /** Code asked to end the thread. `call` is how, such as "process.exit(1)". */
  exit(call: string): never;
  /** An error or a rejection that nothing handled. The thread goes on if this returns. */
  uncaught(error: unknown): void;
}

let close: (() => void) | undefined;

/** Ending a thread skips `finally` and may send no event, so each way of doing it is wrapped. */
export function interceptDeaths({ exit, uncaught }: Deaths): void {
  const wrap = (owner: object, name: string, call: string) => {
    const original = Reflect.get(owner, name);
    Reflect.set(owner, name, (code?: unknown) => exit(`${call}(${code ?? ""})`));
    return () => original.call(owner);
  };
  if (ON_NODE) {
    close = wrap(globalThis.process, "exit", "process.exit");
    globalThis.process.on("uncaughtException", uncaught).on("unhandledRejection", uncaught);
    return;
  }
  if (RUNTIME === "deno") wrap(Deno, "exit", "Deno.exit"); // `process.exit` calls it too.
  close = wrap(globalThis, "close", "self.close");
  const handle = (event: Event, error: unknown) => {
    event.preventDefault();
    uncaught(error);
  };
  addEventListener("error", (event) => handle(event, event.error));
  addEventListener("unhandledrejection", (event) => handle(event, event.reason));
}

/** Ends this thread, after `interceptDeaths`. Its parent must then terminate it too. */
export function closeThread(): never {
  close!();
  while (true); // The engine stops a closed thread at its next check, which a loop makes.
}
