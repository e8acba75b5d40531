import { CHILD, COUNT, entryOf } from "./node.ts";
import { Path, type Tree } from "./tree.ts";

/** Steps along the entries of a tree that does not change meanwhile. */
export class Scan {
  /** The address of the current entry. */
  entry = 0;
  /** How many entries are left, the current one included. */
  remaining = 0;
  /** From one entry's address to the next one's. */
  readonly step: number;
  readonly #tree: Tree;
  /** The way to the current leaf. */
  readonly #path = new Path();
  /** The address one step beyond the leaf's entries. */
  #edge = 0;

  constructor(tree: Tree, reverse: boolean) {
    this.#tree = tree;
    this.step = reverse ? -2 : 2;
  }

  /** Sets out over the entries with ranks from `start` up to, but not including, `end`. */
  start(start: number, end: number): this {
    this.remaining = Math.max(end - start, 0);
    if (end > start) {
      this.#tree.seekRank(this.step > 0 ? start : end - 1, this.#path);
      this.#enterLeaf();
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
    this.#toNeighbour(0);
    this.#enterLeaf();
  }

  /** Moves the path to the near end of the next node at `level`. */
  #toNeighbour(level: number): void {
    const { nodes, indices } = this.#path;
    const ints = this.#tree.arena.ints;
    const index = indices[level + 1] += this.step >> 1;
    if (index < 0 || index === ints[2 * nodes[level + 1] + COUNT]) this.#toNeighbour(level + 1);
    nodes[level] = ints[2 * entryOf(nodes[level + 1], indices[level + 1]) + CHILD];
    indices[level] = this.step > 0 ? 0 : ints[2 * nodes[level] + COUNT] - 1;
  }

  #enterLeaf(): void {
    const leaf = this.#path.nodes[0];
    this.entry = this.#path.entry;
    this.#edge = entryOf(leaf, this.step > 0 ? this.#tree.arena.ints[2 * leaf + COUNT] : -1);
  }
}
