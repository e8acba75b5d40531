// The lock of a shared collection: a mutex whose word also counts releases, so that a reader can
// go without it and check afterwards that no one held it meanwhile.
//
//   lock word   bit 0 LOCKED   bit 1 PARKED: the release must wake sleepers   bits 2..29 releases
//   STARVING    a waiter has lost the race for a while: the next release lets it in
//   NESTED      the holder is itself waiting, for another collection's lock
//
// On x86 a release that sees no sleeper is a plain store, which halves the cost of locking. It can
// wipe out a PARKED that is set in that instant, so a sleeper never relies on being woken.

import { ConcurrentModificationError } from "../errors.ts";
import type { Guard } from "./guard.ts";
import { LOCK_FLAGS, type Region } from "../memory/region.ts";
import * as stack from "../runtime/stack.ts";
import * as supervision from "./supervision.ts";

const { reserveStack } = stack;
const { checkStop, parkingTime } = supervision;

const LOCK_WORD = 0;
const LOCKED = 1;
const PARKED = 2;
const RELEASES = 0x3ffffffc;
const ONE_RELEASE = 4;
const STARVING = LOCK_FLAGS;
const NESTED = LOCK_FLAGS + 1;

/** Long pauses let the holder do many operations while the memory is in its cache. */
const FIRST_BACKOFF = 128;
const LAST_BACKOFF = 1024;
const WATCH_SPINS = 100;
const STARVATION_MS = 4;
const HANDOVER_MS = 1;
/** A sleeper looks again after as long as it has waited so far, within these bounds. */
const SHORTEST_SLEEP_MS = 1;
const LONGEST_SLEEP_MS = 100;
/** Two holders that each wait this long for a lock are taken to be waiting for each other. */
const DEADLOCK_MS = 1000;

/** x86 keeps loads in order, and lets no store pass an earlier load or store. */
const KEEPS_ORDER = Deno.build.arch === "x86_64";
/** Elsewhere an atomic store, to any address, holds earlier loads back. */
const fence = KEEPS_ORDER ? undefined : new Int32Array(new SharedArrayBuffer(4));

/** The locks that this thread holds form a chain from here. */
const held: { innermost: Lock | undefined } = { innermost: undefined };

/** For a thread about to end inside a callback. Nothing has been written yet: see `Guard`. */
export function releaseHeldLocks(): void {
  while (held.innermost !== undefined) held.innermost.end();
}

export class Lock implements Guard {
  readonly #region: Region;
  readonly #header: Int32Array;
  #outer: Lock | undefined = undefined;

  constructor(region: Region) {
    this.#region = region;
    this.#header = region.ints;
  }

  beginRead(action: string): void {
    this.beginWrite(action);
  }

  beginWrite(action: string): void {
    this.acquire(action);
    this.#outer = held.innermost;
    held.innermost = this;
  }

  /** With `release`, a cheaper pair for a step that runs none of the user's code and cannot throw. */
  acquire(action: string): void {
    checkStop();
    reserveStack();
    if (!this.#tryLock()) this.#contend(action);
    this.#region.sync();
  }

  /**
   * Spins briefly while the lock is held, and returns its word once it is free, or -1. A bulk call
   * does so before it locks, since backing off gains it nothing.
   */
  watchForRelease(): number {
    for (let spin = 0; spin < WATCH_SPINS; spin++) {
      const word = Atomics.load(this.#header, LOCK_WORD);
      if ((word & LOCKED) === 0) return word;
      Atomics.pause();
    }
    return -1;
  }

  end(): void {
    held.innermost = this.#outer;
    this.release();
  }

  release(): void {
    const header = this.#header;
    const word = header[LOCK_WORD];
    const released = (word + ONE_RELEASE) & RELEASES;
    if (KEEPS_ORDER && (word & PARKED) === 0) header[LOCK_WORD] = released;
    else this.#releaseAndWake(released);
  }

  #releaseAndWake(released: number): void {
    const header = this.#header;
    if ((Atomics.exchange(header, LOCK_WORD, released) & PARKED) === 0) return;
    Atomics.notify(header, LOCK_WORD);
    // A running thread always beats a waking one, so stand back for one that is starving.
    if (Atomics.wait(header, STARVING, 1, HANDOVER_MS) === "timed-out") {
      Atomics.store(header, STARVING, 0);
    }
  }

  /**
   * Starts a read without the lock, and returns a stamp for `isUnchanged`, or -1 if the lock stays
   * held. Until `isUnchanged` says otherwise, all that is read may be garbage.
   */
  beginOptimisticRead(): number {
    checkStop();
    const stamp = this.watchForRelease();
    if (stamp !== -1) this.#region.sync();
    return stamp;
  }

  isUnchanged(stamp: number): boolean {
    if (fence !== undefined) Atomics.store(fence, 0, 0);
    return Atomics.load(this.#header, LOCK_WORD) === stamp;
  }

  /** For the holder: whether no one else has held the lock since the read with this stamp began. */
  isFirstSince(stamp: number): boolean {
    return (this.#header[LOCK_WORD] & RELEASES) === stamp;
  }

  #tryLock(): boolean {
    const free = this.#header[LOCK_WORD] & RELEASES;
    return Atomics.compareExchange(this.#header, LOCK_WORD, free, free | LOCKED) === free;
  }

  #contend(action: string): void {
    for (let lock = held.innermost; lock !== undefined; lock = lock.#outer) {
      if (lock.#region.id !== this.#region.id) continue;
      throw new ConcurrentModificationError(
        `Cannot ${action}: a callback or comparator must not re-enter the shared collection ` +
          "that called it",
      );
    }
    if (this.#spin()) return;
    Lock.#markHeld(1);
    try {
      this.#park(action);
    } finally {
      Lock.#markHeld(0);
    }
  }

  #spin(): boolean {
    for (let pauses = FIRST_BACKOFF; pauses <= LAST_BACKOFF; pauses *= 2) {
      for (let i = 0; i < pauses; i++) Atomics.pause();
      if (this.#tryLock()) return true;
    }
    return false;
  }

  #park(action: string): void {
    const header = this.#header;
    const start = performance.now();
    const holdsAnother = held.innermost !== undefined;
    let lastHope = start;
    let lastWord = 0;
    let starving = false;
    while (!this.#tryLock()) {
      checkStop();
      const word = Atomics.load(header, LOCK_WORD);
      // Released since the attempt: try again.
      if ((word & LOCKED) === 0) continue;
      // Changed under us, so the holder may not have seen PARKED: try again.
      if (Atomics.compareExchange(header, LOCK_WORD, word, word | PARKED) !== word) continue;

      const now = performance.now();
      if (now - start > STARVATION_MS) {
        starving = true;
        Atomics.store(header, STARVING, 1);
      }
      // A new holder, or one that is not waiting itself, will get to its release.
      if ((word | PARKED) !== lastWord || Atomics.load(header, NESTED) === 0) lastHope = now;
      if (holdsAnother && now - lastHope > DEADLOCK_MS) throw deadlock(action);
      lastWord = word | PARKED;
      const sleep = Math.min(Math.max(now - start, SHORTEST_SLEEP_MS), LONGEST_SLEEP_MS);
      Atomics.wait(header, LOCK_WORD, lastWord, parkingTime(sleep));
    }
    if (starving) {
      Atomics.store(header, STARVING, 0);
      Atomics.notify(header, STARVING);
    }
  }

  static #markHeld(nested: 0 | 1): void {
    for (let lock = held.innermost; lock !== undefined; lock = lock.#outer) {
      Atomics.store(lock.#header, NESTED, nested);
    }
  }
}

function deadlock(action: string): Error {
  return new ConcurrentModificationError(
    `Cannot ${action}: deadlock, as callbacks of two shared collections wait for each other's; ` +
      "nest them in one order on every thread",
  );
}
