// The news of dead threads. A family is a thread and all that it starts with a record, at any
// depth. Its members share one list of those that died while they may have held a lock:
//
//   ints   0 the last id given out   1 entries claimed   2 entries written   3.. a ring of ids
//
// A dead thread wakes no one, and whoever reports it cannot know which collections it used. So a
// member that waits on a collection looks up now and then; other threads sleep until woken.

import { newCounters } from "./counters.ts";

const LAST_ID = 0;
const CLAIMED = 1;
const WRITTEN = 2;
const RING = 3;
const RING_SIZE = 2 ** 16;
const LOOK_UP_MS = 100;

let family: Int32Array | undefined;
/** The ring as it was when WRITTEN was `heard`. */
let dead = new Set<number>();
let heard = 0;

/** Told at once when this thread founds a family or reports a death, to spare them the delay. */
export const deathListeners = new Set<() => void>();

/** Run now and then while this thread waits, since it hears no `exit` event while it is blocked. */
export const deathChecks = new Set<() => void>();
let lastChecked = 0;

/** This thread's family. If it has none, it founds one whose ids follow `lastId`. */
export function ownFamily(lastId: number): Int32Array {
  if (family !== undefined) return family;
  const founded = newCounters(RING + RING_SIZE);
  Atomics.store(founded, LAST_ID, lastId);
  joinFamily(founded);
  return founded;
}

export function joinFamily(joined: Int32Array): boolean {
  if (family !== undefined) return false;
  family = joined;
  tellListeners();
  return true;
}

export function nextInFamily(members: Int32Array): number {
  return Atomics.add(members, LAST_ID, 1) + 1;
}

export function announceDeath(members: Int32Array, threadId: number): void {
  Atomics.store(members, RING + (Atomics.add(members, CLAIMED, 1) >>> 0) % RING_SIZE, threadId);
  Atomics.add(members, WRITTEN, 1);
  tellListeners();
}

/** A number that changes with each death. */
export function deathCount(): number {
  return family === undefined ? 0 : Atomics.load(family, WRITTEN);
}

export function isDead(threadId: number): boolean {
  const count = deathCount();
  if (count !== heard) {
    const entries = Math.min(Atomics.load(family!, CLAIMED) >>> 0, RING_SIZE);
    dead = new Set(Array.from({ length: entries }, (_, i) => Atomics.load(family!, RING + i)));
    heard = count;
  }
  return dead.has(threadId);
}

/** How long this thread may go without the news, when it wants to wait for `ms`. */
export function timeToNews(ms: number): number {
  if (family === undefined) return ms;
  if (deathChecks.size > 0 && performance.now() - lastChecked >= LOOK_UP_MS) {
    for (const check of deathChecks) check();
    lastChecked = performance.now();
  }
  return Math.min(ms, LOOK_UP_MS);
}

/** Later, since listeners lock collections, and the caller may be in the middle of waiting. */
function tellListeners(): void {
  for (const listener of deathListeners) queueMicrotask(listener);
}
