// Node closes a thread's message ports once its code has stopped, and the other end of one can tell
// so without returning to the event loop. No other runtime has such a sign.

import { receiveNow } from "./event_loop.ts";
import { RUNTIME } from "./platform.ts";

/** Whether a blocked thread can tell that its worker has stopped. If so, that one's have too. */
export const SEES_THREADS_STOP: boolean = RUNTIME === "node";

export interface ExitProbe {
  /** To transfer to the thread, which need not touch it. It is empty where it would not work. */
  readonly farEnd: MessagePort[];
  /** Whether the thread has stopped. It is never true early. */
  hasExited(): boolean;
}

export function newExitProbe(): ExitProbe {
  if (!SEES_THREADS_STOP) return { farEnd: [], hasExited: () => false };
  const channel = new MessageChannel();
  let near = channel.port1;
  const hasExited = () => {
    try {
      receiveNow(near); // Takes the notice that it has closed, after which it cannot be transferred.
      near = structuredClone(near, { transfer: [near] });
      return false;
    } catch (error) {
      return (error as Error).name === "DataCloneError";
    }
  };
  return { farEnd: [channel.port2], hasExited };
}
