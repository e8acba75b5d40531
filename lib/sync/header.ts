// The ints at the start of a shared collection's memory that belong to its lock. The first two
// share a cache line with the collection's own state; the others change only on slow paths.

/**
 * Free: the count of releases, in 30 bits. Held: minus twice the holder's thread id, plus PARKED
 * if the release must wake sleepers. BROKEN: its holder died in mid-write.
 */
export const LOCK_WORD = 0;
/** 1 from the holder's first write until its release, which leaves twice the count of releases. */
export const WRITING = 1;
/** How often the count of releases has started again from 0. */
export const EPOCH = 20;
/** What waiters for the lock sleep on. It counts the events that they must look at. */
export const WAKE_UPS = 21;
/** 1 if a waiter has lost the race for a while: the next release lets it in. */
export const STARVING = 22;
/** How many threads have been given a reader's slot. */
export const READERS = 23;
/** Two ints: the holder's label while it waits for another lock, or else 0. See deadlock.ts. */
export const LABEL = 24;
/** How many threads sleep until their turn. A hint: one that is killed stays counted. */
export const QUEUED = 26;
/** The count of releases from which threads may take turns again. See turns.ts. */
export const TURNS_FROM = 27;
/** Readers' slots of two ints, a cache line apart. See stamped_lock.ts. */
export const FIRST_SLOT = 110;
export const SLOT_STRIDE = 16;
export const SLOT_COUNT = 8;
export const HEADER_INTS = FIRST_SLOT + SLOT_STRIDE * (SLOT_COUNT - 1) + 2;

export const PARKED = 1;
export const LAST_COUNT = 2 ** 30 - 1;
/** No thread has the id 1. */
export const BROKEN = -1;

export function heldBy(threadId: number): number {
  return -2 * threadId;
}

export function holderOf(word: number): number {
  return -(word >> 1);
}

/** Makes every thread that sleeps for this lock, or is about to, look again. */
export function wakeWaiters(header: Int32Array): void {
  Atomics.add(header, WAKE_UPS, 1);
  Atomics.notify(header, WAKE_UPS);
}

/** The memory that a lock guards. */
export interface Lockable {
  /** A view that starts with the header. */
  readonly ints: Int32Array;
  /** Catches up with what other threads have done to the memory's size. */
  sync(): void;
}
