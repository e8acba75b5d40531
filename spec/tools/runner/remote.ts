import type { ParallelCall, RunParallel } from "./parallel.ts";
import { mayLoad, startWorker } from "./platform.ts";
import { type Request, type ToParent, type ToWorker, WORKER_NAME, WORKER_URL } from "./worker.ts";

/** A worker that serves one request at a time. */
export class Remote {
  readonly #worker = startWorker<ToWorker, ToParent>(WORKER_URL, WORKER_NAME, {
    message: (message) => this.#receive(message),
    error: (error) => this.#fail(String(error)),
  });
  /** It listens only once its modules have loaded, and says so with a first, empty reply. */
  readonly #ready: Promise<unknown>;
  readonly #loaded = new Set<string>();
  #pending = Promise.withResolvers<unknown>();
  #crash: Error | undefined;
  #runParallel: RunParallel | undefined;

  constructor() {
    this.#ready = this.#pending.promise;
  }

  #receive(message: ToParent): void {
    if ("call" in message) this.#answer(message.id, message.call);
    else if ("error" in message) this.#fail(message.error);
    else this.#pending.resolve(message.value);
  }

  async #answer(id: number, call: ParallelCall): Promise<void> {
    const answer = await this.#runParallel!(call)
      .then((value) => ({ value }), (error: Error) => ({ error: error.message }));
    if (this.#crash === undefined) this.#worker.postMessage({ id, answer });
  }

  /** An error that comes between calls is kept for the next. */
  #fail(cause: string): void {
    this.#crash ??= new Error(`In a worker: ${cause}`);
    this.#pending.reject(this.#crash);
  }

  async call(request: Request, runParallel?: RunParallel): Promise<unknown> {
    await this.#ready;
    if (this.#crash !== undefined) throw this.#crash;
    this.#pending = Promise.withResolvers();
    this.#runParallel = runParallel;
    this.#worker.postMessage(request);
    return this.#pending.promise;
  }

  async load(modules: string[]): Promise<this> {
    const load = modules.filter((module) => !this.#loaded.has(module));
    if (load.length > 0) await this.call({ load });
    for (const module of load) this.#loaded.add(module);
    return this;
  }

  /** On Deno, code that is running goes on until it yields, so a stuck thread is only abandoned. */
  terminate(): void {
    this.#fail("it was terminated");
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
  async finish(remote: Remote, request: Request, runParallel?: RunParallel): Promise<unknown> {
    try {
      const result = await remote.call(request, runParallel);
      this.#idle.push(remote);
      return result;
    } catch (error) {
      remote.terminate();
      throw error;
    }
  }

  /** Has the idle workers close their locales, which may be servers that another process needs. */
  async closeLocales(): Promise<void> {
    // A worker that fails is ended, which frees them too.
    const idle = this.#idle.splice(0);
    await Promise.allSettled(idle.map((remote) => this.finish(remote, { closeLocales: true })));
  }
}

export const plainWorkers: Pool = new Pool();
/** These keep locales running, which would be in the way of a contract that starts its own. */
export const workersWithLocales: Pool = new Pool();

export function canStartWorkers(...modules: string[]): boolean {
  return [WORKER_URL, ...modules].every(mayLoad);
}
