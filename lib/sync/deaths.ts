// The record of dead threads. A family is a thread and all that it starts with a record, at any
// depth. Its members share two rings, which forget their oldest entries:
//
//   ints   0 the last serial given out   1 deaths claimed   2 deaths written
//          DEATHS..   ids
//          BIRTHS..   pairs of a member's id and its owner's, placed by the member's serial
//
// A dead thread wakes no one, and whoever reports it cannot know which collections it used. So a
// member that waits on a collection checks it now and then.

import { SEES_THREADS_STOP } from "../runtime/exit_probe.ts";
import { newCounters } from "./counters.ts";
import { idOf, isMortal, serialOf } from "./ids.ts";

const RING_SIZE = 2 ** 16;
const LAST_SERIAL = 0;
const CLAIMED = 1;
const WRITTEN = 2;
const DEATHS = 3;
const BIRTHS = DEATHS + RING_SIZE;
const NO_ONE = 0;
export const DEATH_CHECK_MS = 100;

let family: Int32Array | undefined;
/** The ring of deaths as it was when WRITTEN was `heard`. */
let dead = new Set<number>();
let heard = 0;

/** Told at once when this thread founds a family or reports a death, to spare them the delay. */
export const deathListeners = new Set<() => void>();

/** Run now and then while this thread waits, since it hears no `exit` event while it is blocked. */
export const deathChecks = new Set<() => void>();
let lastChecked = 0;

/** This thread's family. If it has none, it founds one, whose serials count on from its own. */
export function ownFamily(threadId: number): Int32Array {
  if (family !== undefined) return family;
  const founded = newCounters(BIRTHS + 2 * RING_SIZE);
  Atomics.store(founded, LAST_SERIAL, serialOf(threadId));
  joinFamily(founded);
  return founded;
}

export function joinFamily(joined: Int32Array): boolean {
  if (family !== undefined) return false;
  family = joined;
  tellListeners();
  return true;
}

/** Gives the id of a new member. */
export function announceBirth(members: Int32Array, ownerId: number, mortal: boolean): number {
  const id = idOf(Atomics.add(members, LAST_SERIAL, 1) + 1, mortal);
  Atomics.store(members, birthOf(id), id);
  Atomics.store(members, birthOf(id) + 1, ownerId);
  return id;
}

export function announceDeath(members: Int32Array, threadId: number): void {
  Atomics.store(members, DEATHS + (Atomics.add(members, CLAIMED, 1) >>> 0) % RING_SIZE, threadId);
  Atomics.add(members, WRITTEN, 1);
  tellListeners();
}

export function isDead(threadId: number): boolean {
  if (family === undefined || threadId === NO_ONE) return false;
  const count = Atomics.load(family, WRITTEN);
  if (count !== heard) {
    const entries = Math.min(Atomics.load(family, CLAIMED) >>> 0, RING_SIZE);
    dead = new Set(Array.from({ length: entries }, (_, i) => Atomics.load(family!, DEATHS + i)));
    heard = count;
  }
  // No one is left to report the threads that ended with their owner.
  return dead.has(threadId) || (SEES_THREADS_STOP && isDead(ownerOf(threadId)));
}

/** Whether this thread might never hear of that one's death: its owner may be blocked, or gone. */
export function mayDieUnreported(threadId: number): boolean {
  return isMortal(threadId) && !(SEES_THREADS_STOP && ownerOf(threadId) !== NO_ONE);
}

/** How long this thread may go without checking for deaths, when it wants to wait for `ms`. */
export function timeToDeathCheck(ms: number): number {
  if (family === undefined) return ms;
  if (deathChecks.size > 0 && performance.now() - lastChecked >= DEATH_CHECK_MS) {
    for (const check of deathChecks) check();
    lastChecked = performance.now();
  }
  return Math.min(ms, DEATH_CHECK_MS);
}

function birthOf(threadId: number): number {
  return BIRTHS + 2 * (serialOf(threadId) % RING_SIZE);
}

/** A later birth replaces the member first, so an owner read before the member is that member's. */
function ownerOf(threadId: number): number {
  if (family === undefined) return NO_ONE;
  const owner = Atomics.load(family, birthOf(threadId) + 1);
  return Atomics.load(family, birthOf(threadId)) === threadId ? owner : NO_ONE;
}

/** Later, since listeners lock collections, and the caller may be in the middle of waiting. */
function tellListeners(): void {
  for (const listener of deathListeners) queueMicrotask(listener);
}
