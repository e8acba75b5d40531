// Finds cycles of threads that hold one lock and wait for the next, after Mitchell and Merritt. No
// thread knows all collections, so the search goes through the locks themselves.
//
// A waiter shows a label on every lock that it holds, and removes it before it moves on. Whenever
// it finds itself behind a new holder it makes up a label, unique and above any it has seen. After
// that it copies the holder's label whenever that is higher.
//
// A label thus spreads only to threads that wait, directly or not, for its maker, and these cannot
// move while the maker waits. So a maker that meets its own label is in a cycle. And in any cycle
// the highest label was made by a member, and travels all the way round: just one thread is told.

import { LABEL, wakeWaiters } from "./header.ts";
import { thisThread } from "./threads.ts";

/** A label is a count, followed by its maker's id in this many bits. */
const ID_BITS = 29n;

/** The label that this thread shows, or showed last. It never falls. */
let shown = 0n;

function labelCell({ buffer, byteOffset }: Int32Array): BigUint64Array {
  return new BigUint64Array(buffer, byteOffset + 4 * LABEL, 1);
}

/** The label that the holder of a lock shows, or 0. */
export function readLabel(header: Int32Array): bigint {
  return Atomics.load(labelCell(header), 0);
}

export function removeLabel(header: Int32Array): void {
  Atomics.store(labelCell(header), 0, 0n);
}

/** One wait for a lock, by a thread that holds others. */
export class NestedWait {
  readonly #held: readonly Int32Array[];
  #holder = 0;
  #ownLabel = 0n;

  /** `held` has the header of each lock that this thread holds. */
  constructor(held: readonly Int32Array[]) {
    this.#held = held;
  }

  /** Takes note that the awaited lock's `holder` shows `label`. Returns whether that is a cycle. */
  closesCycle(holder: number, label: bigint): boolean {
    if (label === this.#ownLabel && label !== 0n) return true;
    if (holder !== this.#holder) {
      this.#holder = holder;
      const count = ((label > shown ? label : shown) >> ID_BITS) + 1n;
      this.#show(this.#ownLabel = count << ID_BITS | BigInt(thisThread.id));
    } else if (label > shown) this.#show(label);
    return false;
  }

  end(): void {
    this.#held.forEach(removeLabel);
  }

  #show(label: bigint): void {
    shown = label;
    for (const header of this.#held) {
      Atomics.store(labelCell(header), 0, label);
      wakeWaiters(header);
    }
  }
}
