// The scheduler may block in `takeSync` for an element that only a queued or nested task will add. It
// can park on just one address, so it wakes now and then to schedule: soon after a message, and ever
// less often when there is none.

import type { Poll } from "../../sync/while_blocked.ts";

const SHORTEST_PAUSE_MS = 0.1;
const LONGEST_PAUSE_MS = 50;
/** How long tasks may be held up by a blocked scheduler before its wait is ended. */
const HOLD_UP_MS = 1000;

interface Polled {
  readonly isIdle: boolean;
  /** Whether a job is held up by something that only the event loop can do, as in a browser. */
  readonly needsEventLoop: boolean;
  /** Does at once what it can of the event loop's work. Says whether any thread had sent a message. */
  poll(): boolean;
}

/** The result polls `pool` if that is due, and gives the time until it is due again. */
export function scheduleByPolling(pool: Polled): Poll {
  let pause = SHORTEST_PAUSE_MS;
  let due = 0;
  let heldUpMs = 0;
  return () => {
    if (pool.isIdle) return Infinity;
    const now = performance.now();
    if (now < due) return due - now;
    const hadMessages = pool.poll();
    heldUpMs = !hadMessages && pool.needsEventLoop ? heldUpMs + pause : 0;
    if (heldUpMs > HOLD_UP_MS) {
      heldUpMs = 0;
      throw new Error(
        "Cannot go on blocking: tasks wait for this thread to schedule them, which in a browser " +
          "it can do only from its event loop; await take() or put() instead",
      );
    }
    pause = hadMessages ? SHORTEST_PAUSE_MS : Math.min(2 * pause, LONGEST_PAUSE_MS);
    due = now + pause;
    return pause;
  };
}
