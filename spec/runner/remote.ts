import { WORKER_URL } from "./worker.ts";
import type { Reply, Request } from "./worker.ts";

/** A worker that serves one request at a time. */
export class Remote {
  readonly #worker = new Worker(WORKER_URL, { type: "module", name: "cloister-spec" });
  /** It listens only once its modules have loaded, and says so with a first, empty reply. */
  readonly #ready: Promise<unknown>;
  readonly #loaded = new Set<string>();
  #pending = Promise.withResolvers<unknown>();
  #crash: Error | undefined;

  constructor() {
    this.#ready = this.#pending.promise;
    this.#worker.onmessage = ({ data }: MessageEvent<Reply>) => {
      if ("error" in data) this.#pending.reject(new Error(data.error));
      else this.#pending.resolve(data.value);
    };
    this.#worker.onerror = (event) => {
      event.preventDefault();
      this.#crash = new Error(`A worker died: ${event.message}`);
      this.#pending.reject(this.#crash);
    };
  }

  async call(request: Request): Promise<unknown> {
    await this.#ready;
    if (this.#crash !== undefined) throw this.#crash;
    this.#pending = Promise.withResolvers();
    this.#worker.postMessage(request);
    return this.#pending.promise;
  }

  async load(modules: string[]): Promise<this> {
    const load = modules.filter((module) => !this.#loaded.has(module));
    if (load.length > 0) await this.call({ load });
    for (const module of load) this.#loaded.add(module);
    return this;
  }

  /** Code that is running goes on until it yields, so a stuck thread is only abandoned. */
  terminate(): void {
    this.#worker.terminate();
  }
}

// Starting a worker costs more than most contracts, so idle ones are kept.
const idle: Remote[] = [];

export function hire(): Remote {
  return idle.pop() ?? new Remote();
}

/** A worker whose call failed may be in any state, so it is not used again. */
export async function callOnce(remote: Remote, request: Request): Promise<unknown> {
  try {
    const result = await remote.call(request);
    idle.push(remote);
    return result;
  } catch (error) {
    remote.terminate();
    throw error;
  }
}

/** Ends the idle workers, which would keep a script alive. Tests need not call it. */
export function closeWorkers(): void {
  for (const remote of idle.splice(0)) remote.terminate();
}

/** Deno needs read permission to start a worker from a local file, and never prompts here. */
export function canStartWorkers(...modules: string[]): boolean {
  return [WORKER_URL, ...modules].every((url) =>
    !url.startsWith("file:") ||
    Deno.permissions.querySync({ name: "read", path: new URL(url) }).state === "granted"
  );
}
