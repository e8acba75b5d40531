import { checkChoice, checkOptions, checkSignal, numberError } from "../internal/arguments.ts";
import { MAY_BLOCK } from "../runtime/platform.ts";

/** Options of `takeSync` and `putSync`. */
export interface SyncWaitOptions {
  /** The end to use. By default elements are taken from the front and put at the back. */
  end?: "front" | "back";
  /** Milliseconds after which to give the false result. By default there is no limit. */
  timeout?: number;
}

/** Options of `take` and `put`. */
export interface WaitOptions extends SyncWaitOptions {
  /** Aborts the wait, which then rejects with the signal's reason and changes nothing. */
  signal?: AbortSignal;
}

const ENDS = ["front", "back"];
const SYNC_OPTIONS = ["end", "timeout"];
const ASYNC_OPTIONS = [...SYNC_OPTIONS, "signal"];

export function checkWaitOptions(action: string, options: WaitOptions): void {
  checkOptions(action, options, ASYNC_OPTIONS);
  checkEndAndTimeout(action, options);
  checkSignal(action, options.signal);
}

export function checkSyncWait(action: string, options: SyncWaitOptions | undefined): void {
  if (!MAY_BLOCK) {
    throw new TypeError(
      `Cannot ${action}: a page's main thread must not block; await ${action.replace("Sync", "")}`,
    );
  }
  if (options === undefined) return;
  checkOptions(action, options, SYNC_OPTIONS);
  checkEndAndTimeout(action, options);
}

export function checkTimeout(action: string, timeout: unknown): void {
  if (timeout === undefined || (typeof timeout === "number" && timeout >= 0)) return;
  throw numberError(action, "timeout must be a number of milliseconds, 0 or more", timeout);
}

function checkEndAndTimeout(action: string, { end, timeout }: SyncWaitOptions): void {
  if (end !== undefined) checkChoice(action, "end", end, ENDS);
  checkTimeout(action, timeout);
}
