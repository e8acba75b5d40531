// Some browsers share memory, but cannot await a change in it.

import { tooOldError } from "../runtime/platform.ts";

/** Call it before anything that leads to `Atomics.waitAsync`. `action` completes "Cannot ...". */
export function checkAsyncWaits(action: string): void {
  if (typeof Atomics.waitAsync !== "function") throw tooOldError(action, "Atomics.waitAsync");
}
