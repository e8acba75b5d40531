// The worker under a pool thread, from its start to its end. We never cut a write short; after any
// other end, the lock protocol is told, and decides what becomes of the locks that it held.

import { startThread, TERMINATE_STOPS_CODE } from "../../runtime/start_thread.ts";
import { forbidLocks, newThreadRecord, reportDeath, watchForDeath } from "../../sync/threads.ts";
import type { Setup } from "../transport/protocol.ts";

const RETRY_MS = 20;

/**
 * Returns the way to end the worker, which terminates it as soon as it holds no lock. Set its stop
 * flag first, which ends its waits. `onDeath` is as for `startThread`.
 */
export function startWorker(
  setup: Omit<Setup, "record">,
  workerUrl: string | URL | undefined,
  onDeath: (reason: string) => void,
): () => void {
  const record = newThreadRecord(TERMINATE_STOPS_CODE);
  let dead = false;
  const worker = startThread({
    setup: { ...setup, record } satisfies Setup,
    transfer: [setup.channel.port],
    workerUrl,
    onDeath,
    onStop() {
      dead = true;
      reportDeath(record);
    },
  });
  // A scheduler that is blocked hears no event, so while it waits it asks.
  const unwatch = watchForDeath(record, worker.hasStopped);
  return function end(): void {
    if (!dead && TERMINATE_STOPS_CODE && !forbidLocks(record)) {
      return void setTimeout(end, RETRY_MS);
    }
    unwatch();
    worker.terminate();
  };
}
