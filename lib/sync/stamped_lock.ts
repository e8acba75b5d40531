// A lock that a reader can go without. It takes a stamp, reads, and then checks that no one has
// held the lock meanwhile. Until that check has passed, all that it read is a guess.
//
//   slot   ints   0 a count of checks   1 the thread that it was given to
//
// Why a read that passes saw one state. Its stamp is a release that this thread made or loaded, so
// the writes before that release happen before the read. It remains to keep out later writes, and a
// second load of the lock word cannot do so alone: a load orders nothing that came before it. So a
// check first adds to the reader's slot, and each holder loads every slot right after it takes the
// lock. All these operations are in one total order. If the check finds the lock word unchanged,
// then its add precedes the next holder's loads, which read it or a later add. Each add reads the
// one before, so the reader's reads happen before that holder's writes, and cannot have seen them.
// Readers have a cache line each, up to SLOT_COUNT of them, so they do not slow each other.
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
  /** The last stamp that this thread loaded or released, or -1. It has seen all before that. */
  #known = -1;
  /** 0 until the first check. */
  #slot = 0;

  override beginWrite(action: string): void {
    super.beginWrite(action);
    const inUse = this.#slotsInUse();
    for (let i = 0; i < inUse; i++) {
      // Until they run out, no one else uses this thread's own.
      if (slotAt(i) !== this.#slot || inUse === SLOT_COUNT) Atomics.load(this.header, slotAt(i));
    }
    this.#known = this.count + 1;
  }

  /** Starts a read, and returns a stamp for `isUnchanged`, or -1 if the lock stays held. */
  beginOptimisticRead(): number {
    checkStop();
    const { header } = this;
    if (header[LOCK_WORD] !== this.#known || header[EPOCH] !== this.#epoch) this.#catchUp();
    if (this.#known !== -1) this.memory.sync();
    return this.#known;
  }

  /** Whether all that was read since the stamp was taken is true. */
  isUnchanged(stamp: number): boolean {
    const { header } = this;
    Atomics.add(header, this.#slot ||= this.#findSlot(), 1);
    return Atomics.load(header, LOCK_WORD) === stamp && header[EPOCH] === this.#epoch;
  }

  #catchUp(): void {
    if (this.header[EPOCH] !== this.#epoch) this.#epoch = Atomics.load(this.header, EPOCH);
    this.#known = this.watchForRelease();
  }

  #slotsInUse(): number {
    return Math.min(this.header[READERS], SLOT_COUNT);
  }

  /** A thread keeps its slot from one attachment to the next. Sharing one is slow, but right. */
  #findSlot(): number {
    const { header } = this;
    const readers = Atomics.load(header, READERS);
    let index = 0;
    while (index < SLOT_COUNT && Atomics.load(header, slotAt(index) + OWNER) !== thisThread.id) {
      index++;
    }
    if (index === SLOT_COUNT) {
      index = (readers < SLOT_COUNT ? Atomics.add(header, READERS, 1) : thisThread.id) % SLOT_COUNT;
      Atomics.store(header, slotAt(index) + OWNER, thisThread.id);
    }
    // Every later holder reads this write, or one that follows from it, and so sees READERS.
    Atomics.or(header, LOCK_WORD, 0);
    return slotAt(index);
  }
}

function slotAt(index: number): number {
  return FIRST_SLOT + index * SLOT_STRIDE;
}
