// How a pool thread obeys its stop flags. Terminating a thread either does not stop its code or may
// cut a write in half, so collections look at the flags: in every wait, and before every operation.

import type { StopFlags } from "./stop_flags.ts";

/**
 * A parked thread can watch one address only, and that is the collection's. So a supervised
 * thread also wakes this often to see its flags. Elements and locks wake it at once.
 */
const FLAG_CHECK_MS = 100;

export interface Supervisor {
  readonly flags: StopFlags;
  /** Throws, or ends the thread. It is called before an operation's first write. */
  interrupt(): never;
}

let supervisor: Supervisor | undefined;
let jobWord: Int32Array = new Int32Array(1);

/** Puts this thread under `owner`. */
export function supervise(owner: Supervisor): void {
  supervisor = owner;
  jobWord = owner.flags.jobWord;
}

/** Ends this thread if it has been told to stop. */
export function checkStop(): void {
  if (supervisor !== undefined && supervisor.flags.seemsStopped) checkCancel();
}

export function isCancelled(): boolean {
  return supervisor !== undefined && supervisor.flags.isCancelled;
}

/** As `checkStop`, and throws if this thread's job is cancelled. */
export function checkCancel(): void {
  if (isCancelled()) supervisor!.interrupt();
}

/** For a loop that spells its checks out: `flag[0] & 1` is a cancellation, `& 4` an interrupt. */
export function cancelFlag(): Int32Array {
  return jobWord;
}

/** Asks the other jobs of this one's group to leave their loops and look for idle workers. */
export function interruptGroup(): void {
  supervisor?.flags.interruptGroup();
}

export function isInterrupted(): boolean {
  return (jobWord[0] & 4) !== 0;
}

export function clearInterrupt(): void {
  if (isInterrupted()) supervisor!.flags.clearInterrupt();
}

/** With `endWait`, tells the scheduler that this thread waits on a collection. Pairs may nest. */
export function beginWait(): void {
  supervisor?.flags.countWait(1);
}

export function endWait(): void {
  supervisor?.flags.countWait(-1);
}

/** How long this thread may park, when it wants to for `ms`. */
export function parkingTime(ms: number): number {
  return supervisor === undefined ? ms : Math.min(ms, FLAG_CHECK_MS);
}
