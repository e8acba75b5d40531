// A lock that a reader can go without. It takes a stamp, reads, and then checks that no one has
// held the lock meanwhile. Until that check has passed, all that it read is a guess.
//
//   slot   ints   0 a count of checks   1 the thread that it was given to
//
// Why a read that passes saw one state. Its stamp is an atomic load of a release, so the writes
// before that release happen before the read. It remains to keep out later writes, and a second
// load of the lock word cannot do so alone: a load orders nothing that came before it. So a check
// first adds to the reader's slot, and each holder loads every slot right after it takes the lock.
// All these operations are in one total order. If the check finds the lock word unchanged, then its
// add precedes the next holder's loads, which read it or a later add. Each add reads the one before,
// so the reader's reads happen before that holder's writes, and cannot have seen them. Readers have
// a cache line each, up to SLOT_COUNT of them, so they do not slow each other.
//
// Why a stamp cannot repeat. It is the count in the lock word together with EPOCH, which a holder
// raises before it restarts the count: 62 bits in all. The reader's copy of EPOCH is from an atomic
// load before the stamp's. If the count has restarted since, the check reads a release that comes
// after the raise, and so even its plain read of EPOCH differs.

import { EPOCH, FIRST_SLOT, LOCK_WORD, READERS, SLOT_COUNT, SLOT_STRIDE } from "./header.ts";
import { Lock } from "./lock.ts";
import { checkStop } from "./supervision.ts";
import { thisThread } from "./threads.ts";

const OWNER = 1;

/** Unlocked reads through one instance do not nest: they run none of the user's code. */
export class StampedLock extends Lock {
  #epoch = 0;
  /** 0 until the first check. */
  #slot = 0;

  override beginWrite(action: string): void {
    super.beginWrite(action);
    for (let i = this.#slotsInUse() - 1; i >= 0; i--) Atomics.load(this.header, slotAt(i));
  }

  /** Starts a read, and returns a stamp for `isUnchanged`, or -1 if the lock stays held. */
  beginOptimisticRead(): number {
    checkStop();
    if (this.header[EPOCH] !== this.#epoch) this.#epoch = Atomics.load(this.header, EPOCH);
    const stamp = this.watchForRelease();
    if (stamp !== -1) this.memory.sync();
    return stamp;
  }

  /** Whether all that was read since the stamp was taken is true. */
  isUnchanged(stamp: number): boolean {
    const { header } = this;
    Atomics.add(header, this.#slot ||= this.#findSlot(), 1);
    return Atomics.load(header, LOCK_WORD) === stamp && header[EPOCH] === this.#epoch;
  }

  /** The same for the holder, whose own release orders its reads before later writes. */
  isFirstSince(stamp: number): boolean {
    return this.count === stamp && this.header[EPOCH] === this.#epoch;
  }

  #slotsInUse(): number {
    return Math.min(Atomics.load(this.header, READERS), SLOT_COUNT);
  }

  /** A thread keeps its slot from one attachment to the next. Sharing one is slow, but right. */
  #findSlot(): number {
    const { header } = this;
    for (let i = this.#slotsInUse() - 1; i >= 0; i--) {
      if (Atomics.load(header, slotAt(i) + OWNER) === thisThread.id) return slotAt(i);
    }
    if (this.#slotsInUse() === SLOT_COUNT) return slotAt(thisThread.id % SLOT_COUNT);
    const slot = slotAt(Atomics.add(header, READERS, 1) % SLOT_COUNT);
    Atomics.store(header, slot + OWNER, thisThread.id);
    return slot;
  }
}

function slotAt(index: number): number {
  return FIRST_SLOT + index * SLOT_STRIDE;
}
