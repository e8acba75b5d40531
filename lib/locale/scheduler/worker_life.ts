// The worker under a pool thread, from its start to its end. We never cut a write short; after any
// other end, the lock protocol is told, and decides what becomes of the locks that it held.

import { startThread, TERMINATE_STOPS_CODE, type ThreadHandle } from "../../runtime/thread_host.ts";
import { forbidLocks, newThreadRecord, reportDeath, watchForDeath } from "../../sync/threads.ts";
import type { Setup } from "../transport/protocol.ts";

const RETRY_MS = 20;

export class WorkerLife {
  readonly #record = newThreadRecord(TERMINATE_STOPS_CODE);
  #worker: ThreadHandle | undefined;
  #dead = false;
  /** A host that is blocked hears no event, so while it waits it asks. */
  readonly #unwatch = watchForDeath(this.#record, () => this.#worker?.hasStopped() ?? false);

  /** `onDeath` is never called before this returns, even if the worker cannot be made. */
  constructor(
    setup: Omit<Setup, "record">,
    workerUrl: string | URL | undefined,
    onDeath: (reason: string) => void,
  ) {
    const died = (reason: string, stopped: boolean) => {
      if (stopped) this.#report();
      onDeath(reason);
    };
    try {
      this.#worker = startThread({
        setup: { ...setup, record: this.#record } satisfies Setup,
        transfer: [setup.link.port],
        workerUrl,
        onDeath: died,
      });
    } catch (error) {
      queueMicrotask(() => died((error as Error).message, true));
    }
  }

  /** Terminates it as soon as it holds no lock. Set its stop flag first, which ends its waits. */
  end(): void {
    if (this.#dead) return;
    if (TERMINATE_STOPS_CODE && !forbidLocks(this.#record)) {
      return void setTimeout(() => this.end(), RETRY_MS);
    }
    this.#unwatch();
    this.#worker?.terminate().then((stopped) => stopped && this.#report());
  }

  #report(): void {
    this.#dead = true;
    this.#unwatch();
    reportDeath(this.#record);
  }
}
