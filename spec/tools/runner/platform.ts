// What the runner and the contracts need of a runtime, so that the same contracts run on each.

import { inspect } from "../../../lib/runtime/inspect.ts";
import { builtin, RUNTIME } from "../../../lib/runtime/platform.ts";
import { formatValue } from "../../../lib/runtime/format_value.ts";

export { MAY_BLOCK, RUNTIME } from "../../../lib/runtime/platform.ts";

/** Where a contract runs. */
export interface Place {
  readonly kind: typeof RUNTIME;
  readonly isFirefox: boolean;
}

export const HERE: Place = { kind: RUNTIME, isFirefox: "InternalError" in globalThis };

const ON_NODE = RUNTIME === "node" || RUNTIME === "bun";

/** What `console.log` prints for an object. A browser's console has no text, so it gets ours. */
export function consoleForm(value: unknown): string {
  if (RUNTIME === "deno") return Deno.inspect(value);
  return ON_NODE ? builtin("node:util").inspect(value) : inspect(value);
}

/** A value at length, for a failure's message. */
export function show(value: unknown): string {
  return RUNTIME === "deno"
    ? Deno.inspect(value, { depth: 6, iterableLimit: 40, strAbbreviateSize: 200 })
    : formatValue(value, { depth: 6, items: 40, characters: 200 });
}

/** The bytes in use on this thread's heap. Browsers do not tell, and give 0. */
export function heapUsed(): number {
  if (RUNTIME === "deno") return Deno.memoryUsage().heapUsed;
  // Bun's figure is as of its last collection, so it would jump by what earlier code has kept.
  if (RUNTIME === "bun") Reflect.get(globalThis, "Bun").gc(true);
  return ON_NODE ? process.memoryUsage().heapUsed : 0;
}

/** Deno needs read permission to start a worker from a local file. This never prompts. */
export function mayLoad(url: string): boolean {
  return RUNTIME !== "deno" || !url.startsWith("file:") ||
    Deno.permissions.querySync({ name: "read", path: new URL(url) }).state === "granted";
}

export interface Listener<In> {
  message(message: In): void;
  /** An error that nothing caught. */
  error(error: unknown): void;
}

export interface Peer<Out> {
  postMessage(message: Out): void;
}

export function startWorker<Out, In>(
  url: string,
  name: string,
  listener: Listener<In>,
): Peer<Out> & { terminate(): unknown } {
  if (ON_NODE) {
    const { Worker } = builtin("node:worker_threads");
    return new Worker(new URL(url), { workerData: name })
      .on("message", listener.message).on("error", listener.error);
  }
  // Were the module a worker's own, or imported by a literal, `deno test` would check it each time.
  const importer = `const url = ${JSON.stringify(url)}; await import(url);`;
  const main = RUNTIME === "deno" ? `data:text/javascript,${encodeURIComponent(importer)}` : url;
  const worker = new Worker(main, { type: "module", name });
  worker.onmessage = ({ data }) => listener.message(data);
  worker.onerror = (event) => {
    event.preventDefault();
    listener.error(event.message ?? `Cannot load ${url}`);
  };
  return worker;
}

/** The thread that started this one, if it did so under `name`. */
export function joinParent<Out, In>(name: string, listener: Listener<In>): Peer<Out> | undefined {
  if (ON_NODE) {
    const { parentPort, workerData } = builtin("node:worker_threads");
    if (workerData !== name) return undefined;
    process.on("uncaughtException", listener.error);
    return parentPort!.on("message", listener.message);
  }
  if (Reflect.get(globalThis, "name") !== name) return undefined;
  addEventListener("message", (event) => listener.message((event as MessageEvent).data));
  // Left uncaught, it would also be printed, apart from the failure that it belongs to.
  const report = (event: Event, error: unknown) => {
    event.preventDefault();
    listener.error(error);
  };
  addEventListener("error", (event) => report(event, event.error));
  addEventListener("unhandledrejection", (event) => report(event, event.reason));
  return globalThis as unknown as Peer<Out>;
}
