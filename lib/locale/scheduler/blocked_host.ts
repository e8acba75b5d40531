// The host may block in `takeSync` for an element that only a queued or nested task will add. It
// can park on just one address, so it wakes now and then to schedule: soon after news, and ever
// less often when there is none.

import type { Chore } from "../../sync/chores.ts";

interface Polled {
  readonly isIdle: boolean;
  /** Does at once what the event loop would do. Says whether any thread had news. */
  poll(): boolean;
}

const SHORTEST_PAUSE_MS = 0.1;
const LONGEST_PAUSE_MS = 50;

/** The result polls `pool` if that is due, and gives the time until it is due again. */
export function scheduleByPolling(pool: Polled): Chore {
  let pause = SHORTEST_PAUSE_MS;
  let due = 0;
  return () => {
    if (pool.isIdle) return Infinity;
    const now = performance.now();
    if (now >= due) {
      pause = pool.poll() ? SHORTEST_PAUSE_MS : Math.min(2 * pause, LONGEST_PAUSE_MS);
      due = now + pause;
    }
    return due - now;
  };
}
