// Who this thread is, and whether its owner may end it.
//
//   record   ints   0 the thread's id   1 its gate: bit 0 INSIDE, bit 1 CLOSED
//
// A gated thread sets INSIDE before it takes its first lock, and clears it after it has released
// its last. Its owner sets CLOSED. Each does so by a read-modify-write of the one word, so exactly
// one of them comes first: either the owner sees INSIDE, or the thread sees CLOSED and stays out.

import { SEES_THREADS_STOP } from "../runtime/exit_probe.ts";
import { newCounters } from "./counters.ts";
import { announceBirth, announceDeath, deathChecks, joinFamily, ownFamily } from "./deaths.ts";
import { isMortal, randomId } from "./ids.ts";
import { checkStop } from "./supervision.ts";

const ID = 0;
const GATE = 1;
const INSIDE = 1;
const CLOSED = 2;

/** What an owner and its thread share. It survives `postMessage`. */
export interface ThreadRecord {
  readonly family: Int32Array;
  readonly ints: Int32Array;
  readonly gated: boolean;
}

/**
 * Threads that know nothing of each other can only draw their ids at random. Those of one family
 * count on from its founder's, so they never collide.
 */
export const thisThread: { id: number; gate: Int32Array | undefined } = {
  id: randomId(),
  gate: undefined,
};

/**
 * For the owner of a thread that is about to start. A gate costs two atomic operations each time
 * the thread locks, so ask for one only where `terminate()` stops running code.
 *
 * A thread is `mortal` if it may be ended with a lock. Where its owner spares it that, it still is
 * if it ends with a mortal owner, or on Node, which ends a thread that runs out of memory.
 */
export function newThreadRecord(
  gated: boolean,
  mortal: boolean = SEES_THREADS_STOP || isMortal(thisThread.id),
): ThreadRecord {
  const family = ownFamily(thisThread.id);
  const ints = newCounters(2);
  Atomics.store(ints, ID, announceBirth(family, thisThread.id, mortal));
  return { family, ints, gated };
}

/** For the new thread, while it holds no lock. Returns false if it has a family already. */
export function adoptThreadRecord({ family, ints, gated }: ThreadRecord): boolean {
  if (!joinFamily(family)) return false;
  thisThread.id = Atomics.load(ints, ID);
  thisThread.gate = gated ? ints : undefined;
  return true;
}

/**
 * From now on a gated thread takes no lock, but for those nested in one that it holds. Returns
 * whether it is known to hold none, and so may be terminated. If not, ask again later.
 */
export function forbidLocks({ ints, gated }: ThreadRecord): boolean {
  return (Atomics.or(ints, GATE, CLOSED) & INSIDE) === 0 && gated;
}

/** Lets others take over the thread's locks. It must have stopped for good. */
export function reportDeath({ family, ints }: ThreadRecord): void {
  announceDeath(family, Atomics.load(ints, ID));
}

/**
 * Reports the thread's death even while its owner is blocked on a collection, perhaps behind that
 * very thread. Returns the way to end the watch.
 */
export function watchForDeath(record: ThreadRecord, hasStopped: () => boolean): () => void {
  const check = () => {
    if (hasStopped() && deathChecks.delete(check)) reportDeath(record);
  };
  deathChecks.add(check);
  return () => void deathChecks.delete(check);
}

/** Called before this thread takes its outermost lock. */
export function enterGate(action: string): void {
  const { gate } = thisThread;
  if (gate === undefined || (Atomics.or(gate, GATE, INSIDE) & CLOSED) === 0) return;
  leaveGate();
  checkStop();
  throw new Error(`Cannot ${action}: this thread is being ended`);
}

/** Called once this thread holds no lock, and owes no one a wake-up. */
export function leaveGate(): void {
  const { gate } = thisThread;
  if (gate !== undefined) Atomics.and(gate, GATE, ~INSIDE);
}
