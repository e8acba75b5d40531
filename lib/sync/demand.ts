// How many idle workers wait for a part of a busy one's work. It is one word in shared memory.
//
// The dispatcher adds its idle workers to the word. A busy worker takes some off, and then owes
// each of them a part. The dispatcher gives nothing else to a worker that has been taken off, so a
// part never waits for one.

/** The word holds this plus `n` while every walk is to stop, and hand its nodes back in `n` parts. */
const RECALL = 2 ** 16;

export class Demand {
  /** A hot loop may read element 0 plainly, as a hint. */
  constructor(readonly word: Int32Array) {}

  get idle(): number {
    const word = Atomics.load(this.word, 0);
    return word < RECALL ? word : 0;
  }

  get recallParts(): number {
    return Math.max(0, Atomics.load(this.word, 0) - RECALL);
  }

  /** Takes up to `most` workers off, and gives how many. */
  reserve(most: number): number {
    while (true) {
      const idle = this.idle, taken = Math.min(idle, most);
      if (taken === 0 || Atomics.compareExchange(this.word, 0, idle, idle - taken) === idle) {
        return taken;
      }
    }
  }

  add(idle: number): void {
    Atomics.add(this.word, 0, idle);
  }

  /** For when the word is 0. It is never lowered again. */
  recall(parts: number): void {
    Atomics.store(this.word, 0, RECALL + parts);
  }
}
