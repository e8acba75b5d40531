import { COUNT, entryOf, NEXT, PREVIOUS } from "./node.ts";
import type { Path, Tree } from "./tree.ts";

/** Steps along the leaves of a tree that does not change meanwhile. */
export class Walk {
  /** The address of the current entry. */
  entry = 0;
  /** How many entries are left, the current one included. */
  remaining = 0;
  /** From one entry's address to the next one's. */
  readonly step: number;
  readonly #tree: Tree;
  #leaf = 0;
  /** The address one step beyond the leaf's entries. */
  #edge = 0;

  constructor(tree: Tree, reverse: boolean) {
    this.#tree = tree;
    this.step = reverse ? -2 : 2;
  }

  /** Sets out over the entries with ranks from `start` up to, but not including, `end`. */
  cover(start: number, end: number, scratch: Path): this {
    this.remaining = Math.max(end - start, 0);
    if (end > start) {
      this.#tree.seekRank(this.step > 0 ? start : end - 1, scratch);
      this.#enter(scratch.nodes[0]);
      this.entry = scratch.entry;
    }
    return this;
  }

  /** How many of the remaining entries lie in the current leaf. */
  get run(): number {
    return Math.min(this.remaining, Math.abs(this.#edge - this.entry) >> 1);
  }

  /** Moves on by at most `run` entries. */
  advance(count = 1): void {
    this.entry += count * this.step;
    this.remaining -= count;
    if (this.entry !== this.#edge || this.remaining === 0) return;
    this.#enter(this.#tree.arena.ints[2 * this.#leaf + (this.step > 0 ? NEXT : PREVIOUS)]);
  }

  #enter(leaf: number): void {
    const count = this.#tree.arena.ints[2 * leaf + COUNT];
    this.#leaf = leaf;
    this.entry = entryOf(leaf, this.step > 0 ? 0 : count - 1);
    this.#edge = this.entry + count * this.step;
  }
}
