// The lock of a shared collection: a mutex that names its holder. header.ts has its layout.
//
// Exclusion. A thread takes the lock by a compare-and-exchange that reads the last holder's
// releasing exchange, so all that one holder did happens before all that the next one does.
//
// Wake-ups. A waiter reads WAKE_UPS, then sets PARKED or finds it set, and sleeps only while
// WAKE_UPS is what it read. The exchange that removes that PARKED comes later, and its thread then
// adds to WAKE_UPS.
//
// Fairness. A waiter spins with back-off, then sleeps, and once it starves the next release lets it
// in. A thread in a tight loop first waits for its turn: see turns.ts.
//
// Deaths. A thread that is ended has run some prefix of its code, and the report of its death comes
// after all of that. So WRITING tells whoever takes over its lock whether the collection is whole.
// Only a report frees a dead thread's lock. A waiter that may never get one gives up in the end.

import { BrokenCollectionError, ConcurrentModificationError } from "../errors.ts";
import { MAY_BLOCK } from "../runtime/platform.ts";
import { reserveStack } from "../runtime/stack.ts";
import { NestedWait, readLabel, removeLabel } from "./deadlock.ts";
import { DEATH_CHECK_MS, isDead, mayDieUnreported, timeToDeathCheck } from "./deaths.ts";
import type { Guard } from "./guard.ts";
import {
  BROKEN,
  EPOCH,
  heldBy,
  holderOf,
  LAST_COUNT,
  LOCK_WORD,
  type Lockable,
  PARKED,
  STARVING,
  WAKE_UPS,
  wakeWaiters,
  WRITING,
} from "./header.ts";
import { LoopDetector } from "./loop_detector.ts";
import { pause, sleep } from "./pause.ts";
import { checkStop, parkingTime } from "./supervision.ts";
import { enterGate, leaveGate, thisThread } from "./threads.ts";
import { areTurnsSuspended, suspendTurns, waitForTurn } from "./turns.ts";

/** Long pauses let the holder do many operations while the memory is in its cache. */
const FIRST_BACKOFF = 128;
const LAST_BACKOFF = 1024;
const WATCH_SPINS = 100;
const STARVATION_MS = 0.25;
const HANDOVER_MS = 1;
const STUCK_MS = 100;
const GIVE_UP_MS = 10_000;

/** What `unlessStuck` gives in place of a result. */
export const STUCK: unique symbol = Symbol("stuck");

/** The locks that this thread holds form a chain from here. */
const held: { innermost: Lock | undefined } = { innermost: undefined };

/** For a thread about to end inside a callback. Nothing has been changed yet: see `Guard`. */
export function releaseHeldLocks(): void {
  while (held.innermost !== undefined) held.innermost.end();
}

export class Lock implements Guard {
  protected readonly memory: Lockable;
  protected readonly header: Int32Array;
  /** For the holder: the count of releases that its id has replaced in the lock word. */
  protected count = 0;
  #outer: Lock | undefined = undefined;
  #timeoutMs = Infinity;
  /** How long this thread has slept behind a holder that may be dead, with WAKE_UPS at `ticket`. */
  #unreleased = { ticket: 0, ms: 0 };
  /** Made when this thread first has to wait. */
  #loop: LoopDetector | undefined = undefined;
  readonly #afterDeath: (() => void) | undefined;

  /** `afterDeath` runs under a lock that was taken over, to wake those whom its holder may owe. */
  constructor(memory: Lockable, afterDeath?: () => void) {
    this.memory = memory;
    this.header = memory.ints;
    this.#afterDeath = afterDeath;
  }

  beginRead(action: string): void {
    this.beginWrite(action);
  }

  beginWrite(action: string): void {
    checkStop();
    reserveStack();
    const outer = held.innermost;
    if (outer === undefined) enterGate(action);
    this.#loop?.beginCall();
    if (!this.#tryLock()) this.#contend(action);
    this.#outer = outer;
    held.innermost = this;
    this.memory.sync();
  }

  end(): void {
    const outer = held.innermost = this.#outer;
    const wrote = this.header[WRITING] === 1;
    if (wrote) this.header[WRITING] = this.count << 1;
    this.#release(this.count === LAST_COUNT ? this.#newEpoch() : this.count + 1);
    if (outer === undefined) leaveGate();
    this.#loop?.endCall(this.count, wrote);
  }

  /** For a holder that cannot go on until another thread has acted, as on an empty deque. */
  noteBlocked(): void {
    suspendTurns(this.header, this.count);
  }

  /**
   * Spins briefly while the lock is held, and returns its count once it is free, or -1. A bulk call
   * does so before it locks, since backing off gains it nothing.
   */
  watchForRelease(): number {
    for (let spin = 0; spin < WATCH_SPINS; spin++) {
      const word = Atomics.load(this.header, LOCK_WORD);
      if (word >= 0) return word;
      pause(1);
    }
    return -1;
  }

  /**
   * Runs `operation`, but gives it up if it has to wait long for this lock. The holder may be dead,
   * and the report of that may need this thread's event loop.
   */
  unlessStuck<R>(operation: () => R): R | typeof STUCK {
    this.#timeoutMs = STUCK_MS;
    try {
      return operation();
    } catch (error) {
      if (error === STUCK) return STUCK;
      throw error;
    } finally {
      this.#timeoutMs = Infinity;
    }
  }

  /** The plain read is only a guess, which the exchange confirms. */
  #tryLock(word: number = this.header[LOCK_WORD]): boolean {
    if (word < 0 || !this.#replace(word, heldBy(thisThread.id))) return false;
    this.count = word;
    return true;
  }

  #replace(word: number, next: number): boolean {
    return Atomics.compareExchange(this.header, LOCK_WORD, word, next) === word;
  }

  #release(word: number): void {
    if ((Atomics.exchange(this.header, LOCK_WORD, word) & PARKED) !== 0) this.#wakeAndYield();
  }

  /** Returns the count to start it with. */
  #newEpoch(): number {
    Atomics.add(this.header, EPOCH, 1);
    return 0;
  }

  #wakeAndYield(): void {
    this.#loop?.noteWake(this.count);
    wakeWaiters(this.header);
    // A running thread always beats a waking one, so stand back for one that is starving.
    if (!sleep(this.header, STARVING, 1, HANDOVER_MS)) Atomics.store(this.header, STARVING, 0);
  }

  #contend(action: string): void {
    const nested = held.innermost !== undefined;
    try {
      if (nested && holderOf(Atomics.load(this.header, LOCK_WORD)) === thisThread.id) {
        throw reentered(action);
      }
      const start = performance.now();
      const loop = this.#loop ??= new LoopDetector();
      if ((nested || !this.#takeInTurn(loop)) && !this.#spin()) {
        this.#park(action, start, nested ? new NestedWait(Lock.#held()) : undefined);
      }
      loop.endWait(start);
    } catch (error) {
      if (!nested) leaveGate();
      throw error;
    }
  }

  /** Returns whether it has the lock. It waits for no turn where that would hold up an event loop. */
  #takeInTurn(loop: LoopDetector): boolean {
    const calls = loop.loopLength(this.header);
    if (calls === 0 || !MAY_BLOCK || this.#timeoutMs !== Infinity) return false;
    if (areTurnsSuspended(this.header, this.count)) return false;
    waitForTurn(this.header, calls);
    return this.#tryLock();
  }

  #spin(): boolean {
    for (let pauses = FIRST_BACKOFF; pauses <= LAST_BACKOFF; pauses *= 2) {
      pause(pauses);
      if (this.#tryLock()) return true;
    }
    return false;
  }

  #park(action: string, start: number, nested: NestedWait | undefined): void {
    const { header } = this;
    let starving = false;
    try {
      while (true) {
        const ticket = Atomics.load(header, WAKE_UPS);
        const word = Atomics.load(header, LOCK_WORD);
        if (word === BROKEN) throw broken(action);
        if (this.#tryLock(word)) return;
        checkStop();
        // Taken by another just now, or released before the holder could see PARKED: try again.
        if (word >= 0 || !this.#replace(word, word | PARKED)) continue;
        if (isDead(holderOf(word))) {
          this.#takeOver(word | PARKED);
          continue;
        }
        if (nested !== undefined && this.#isInCycle(nested, word | PARKED, ticket)) {
          throw deadlock(action);
        }
        const waited = performance.now() - start;
        if (waited >= this.#timeoutMs) throw STUCK;
        starving = waited > STARVATION_MS;
        if (starving) Atomics.store(header, STARVING, 1);
        const ms = timeToDeathCheck(parkingTime(this.#timeoutMs - waited));
        if (mayDieUnreported(holderOf(word))) this.#sleepOrGiveUp(action, ticket, ms);
        else sleep(header, WAKE_UPS, ticket, ms);
      }
    } finally {
      nested?.end();
      if (starving) {
        Atomics.store(header, STARVING, 0);
        Atomics.notify(header, STARVING);
      }
    }
  }

  /** It adds up sleeps rather than read the clock, which runs on while a process is suspended. */
  #sleepOrGiveUp(action: string, ticket: number, longest: number): void {
    if (this.#unreleased.ticket !== ticket) this.#unreleased = { ticket, ms: 0 };
    if (this.#unreleased.ms >= GIVE_UP_MS) throw heldTooLong(action);
    const ms = Math.min(longest, DEATH_CHECK_MS);
    if (!sleep(this.header, WAKE_UPS, ticket, ms)) this.#unreleased.ms += ms;
  }

  #isInCycle(nested: NestedWait, word: number, ticket: number): boolean {
    const { header } = this;
    const label = readLabel(header);
    // After a release the label may be another holder's. That release also cuts our sleep short.
    const isCurrent = Atomics.load(header, LOCK_WORD) === word &&
      Atomics.load(header, WAKE_UPS) === ticket;
    return isCurrent && nested.closesCycle(holderOf(word), label);
  }

  /** Releases a dead holder's lock, or breaks it for good. Of several that try, one succeeds. */
  #takeOver(word: number): void {
    if (!this.#replace(word, heldBy(thisThread.id) | PARKED)) return;
    removeLabel(this.header);
    this.#afterDeath?.();
    // The count died with the holder.
    this.#release(this.header[WRITING] === 1 ? BROKEN : this.#newEpoch());
  }

  static #held(): Int32Array[] {
    const headers = [];
    for (let lock = held.innermost; lock; lock = lock.#outer) headers.push(lock.header);
    return headers;
  }
}

function reentered(action: string): Error {
  return new ConcurrentModificationError(
    `Cannot ${action}: a callback or comparator must not re-enter the shared collection that ` +
      "called it",
  );
}

function deadlock(action: string): Error {
  return new ConcurrentModificationError(
    `Cannot ${action}: deadlock, as callbacks of shared collections wait for each other's; ` +
      "nest them in one order on every thread",
  );
}

function heldTooLong(action: string): Error {
  return new Error(
    `Cannot ${action}: another thread has held this collection for ${GIVE_UP_MS / 1000} s, and ` +
      "may have died; give this thread a Lifeline from that one's owner, and let the owner " +
      "return to its event loop to report deaths",
  );
}

function broken(action: string): Error {
  return new BrokenCollectionError(
    `Cannot ${action}: a thread died in the middle of changing this collection, so its contents ` +
      "cannot be trusted; make a new one",
  );
}
