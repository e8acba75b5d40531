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
      if ("error" in data) this.#fail(data.error);
      else this.#pending.resolve(data.value);
    };
    this.#worker.onerror = (event) => {
      event.preventDefault();
      this.#fail(event.message);
    };
  }

  /** An error that comes between calls is kept for the next. */
  #fail(cause: string): void {
    this.#crash ??= new Error(`In a worker: ${cause}`);
    this.#pending.reject(this.#crash);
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

/** Starting a worker costs more than most contracts, so idle ones are kept. */
class Pool {
  readonly #idle: Remote[] = [];

  hire(): Remote {
    return this.#idle.pop() ?? new Remote();
  }

  /** Makes a hired worker's last call. If it fails the worker may be in any state, so it ends. */
  async finish(remote: Remote, request: Request): Promise<unknown> {
    try {
      const result = await remote.call(request);
      this.#idle.push(remote);
      return result;
    } catch (error) {
      remote.terminate();
      throw error;
    }
  }
}

export const plainWorkers: Pool = new Pool();
/** These keep locales running, which would be in the way of a contract that starts its own. */
export const workersWithLocales: Pool = new Pool();

/** Deno needs read permission to start a worker from a local file, and never prompts here. */
export function canStartWorkers(...modules: string[]): boolean {
  return [WORKER_URL, ...modules].every((url) =>
    !url.startsWith("file:") ||
    Deno.permissions.querySync({ name: "read", path: new URL(url) }).state === "granted"
  );
}
