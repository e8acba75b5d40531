// How the owner of a thread stops it. `Worker.terminate()` does not stop running code, so
// collections look at a flag: in every wait, and at the start of every operation.

/** The thread may run. */
export const RUN = 0;
/** Waits for an element or for room end in `interrupt`; other operations go on. */
export const CANCEL_WAITS = 1;
/** Every operation on a shared collection ends in `interrupt`. */
export const STOP = 2;

/**
 * A parked thread can watch one address only, and that is the collection's. So a supervised
 * thread also wakes this often to see its flag. Elements and locks wake it at once.
 */
const FLAG_CHECK_MS = 100;

export interface Supervisor {
  /** In shared memory. Element 0 is `RUN`, `CANCEL_WAITS` or `STOP`. */
  readonly flag: Int32Array;
  /** Throws, or ends the thread. It is called before an operation's first write. */
  interrupt(): never;
}

let supervisor: Supervisor | undefined;
let chore: (() => number) | undefined;

/** Puts this thread under `owner`. */
export function supervise(owner: Supervisor): void {
  supervisor = owner;
}

export function checkStop(): void {
  if (supervisor !== undefined && supervisor.flag[0] === STOP) supervisor.interrupt();
}

export function checkCancel(): void {
  if (supervisor !== undefined && Atomics.load(supervisor.flag, 0) !== RUN) supervisor.interrupt();
}

/** How long this thread may park, when it wants to for `ms`. */
export function parkingTime(ms: number): number {
  return supervisor === undefined ? ms : Math.min(ms, FLAG_CHECK_MS);
}

/**
 * Has `work` run whenever this thread blocks on a deque, since its event loop then cannot. It
 * returns how many ms may pass before it runs again, and must take no lock.
 */
export function whileBlocked(work: (() => number) | undefined): void {
  chore = work;
}

/** `parkingTime`, for a wait that blocks the event loop. */
export function blockingTime(ms: number): number {
  return Math.min(parkingTime(ms), chore?.() ?? Infinity);
}
