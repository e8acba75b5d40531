// A B+ tree of cells with subtree counts. It knows shape, not order: keys are found by
// `descent.ts`, and changes are made at a `Path`. One copy serves local and shared maps.
//
// All leaves are at level 0. A node other than the root has at least MIN_ENTRIES, except that the
// last leaf may have fewer, so that ascending keys fill their leaves. An empty tree has no node.
// Callers hold the guard.

import type { Arena } from "../memory/cell.ts";
import { CAPACITY, CHILD, COUNT, entryOf, MAX_HEIGHT, NODE_WORDS, WEIGHT } from "./node.ts";

const MIN_ENTRIES = CAPACITY / 4;
/** Two nodes merge only into this many, so that the next insertion does not split them again. */
const MAX_MERGED = CAPACITY - MIN_ENTRIES;

/** How many ints of the arena's state a tree needs. */
export const TREE_INTS = 3;

/** A place in a tree: a node and an index in it, at each level from the leaf up. */
export class Path {
  readonly nodes: number[] = [0];
  readonly indices: number[] = [0];

  /** The address of the leaf entry. */
  get entry(): number {
    return entryOf(this.nodes[0], this.indices[0]);
  }
}

export class Tree {
  readonly arena: Arena;
  readonly #state: number;

  /** `state` is where its ints lie: the root, the root's level, and the number of entries. */
  constructor(arena: Arena, state: number) {
    this.arena = arena;
    this.#state = state;
  }

  get root(): number {
    return this.arena.ints[this.#state];
  }

  /** In 0..MAX_HEIGHT whatever the memory holds, since it bounds descents made without the lock. */
  get height(): number {
    return this.arena.ints[this.#state + 1] & MAX_HEIGHT;
  }

  get size(): number {
    return this.arena.ints[this.#state + 2];
  }

  /** Takes a finished structure as the whole tree. */
  adopt(root: number, height: number, size: number): void {
    const ints = this.arena.ints;
    ints[this.#state] = root;
    ints[this.#state + 1] = height;
    ints[this.#state + 2] = size;
  }

  /** Sets `path` to the entry with `rank` before it, or to the end if `rank` is `size`. */
  seekRank(rank: number, path: Path): void {
    const ints = this.arena.ints;
    let node = this.root;
    for (let level = this.height; level > 0; level--) {
      const last = ints[2 * node + COUNT] - 1;
      let index = 0;
      for (; index < last && rank >= ints[2 * entryOf(node, index) + WEIGHT]; index++) {
        rank -= ints[2 * entryOf(node, index) + WEIGHT];
      }
      path.nodes[level] = node;
      path.indices[level] = index;
      node = ints[2 * entryOf(node, index) + CHILD];
    }
    path.nodes[0] = node;
    path.indices[0] = rank;
  }

  /** How many entries come before `path`. */
  rankOf(path: Path): number {
    let rank = path.indices[0];
    for (let level = this.height; level > 0; level--) {
      rank += this.weigh(path.nodes[level], level, path.indices[level]);
    }
    return rank;
  }

  /** How many leaf entries lie under the first `count` entries of `node`. */
  weigh(node: number, level: number, count: number): number {
    if (level === 0) return count;
    const ints = this.arena.ints;
    let weight = 0;
    for (let index = 0; index < count; index++) weight += ints[2 * entryOf(node, index) + WEIGHT];
    return weight;
  }

  /** Puts an entry at `path`. If there is no room it throws, and the entries are as they were. */
  insert(action: string, path: Path, key: number, value: number): void {
    if (this.root === 0) this.#createRoot(action, path);
    else if (this.#count(path.nodes[0]) === CAPACITY) this.#split(action, path, 0);
    const { cells, ints } = this.arena;
    const leaf = path.nodes[0], index = path.indices[0], entry = entryOf(leaf, index);
    // This is `#openGap` for one entry, as a loop, which makes an insertion 1.1x as fast.
    for (let to = entryOf(leaf, ints[2 * leaf + COUNT]++); to > entry; to = to - 2 | 0) {
      cells[to] = cells[to - 2 | 0];
      cells[to + 1 | 0] = cells[to - 1 | 0];
    }
    cells[entry] = key;
    cells[entry + 1] = value;
    this.#addWeight(path, 1);
    if (index === 0) this.#updateLeastKey(path);
  }

  /** Takes out the entry at `path`. It needs no memory, so it cannot fail. */
  remove(path: Path): void {
    const leaf = path.nodes[0];
    this.#closeGap(leaf, path.indices[0], 1);
    this.#addWeight(path, -1);
    const count = this.#count(leaf);
    if (count > 0 && path.indices[0] === 0) this.#updateLeastKey(path);
    if (count >= MIN_ENTRIES) return;
    if (this.height > 0) {
      this.#rebalance(path, 0);
    } else if (count === 0) {
      this.adopt(0, 0, 0);
      this.arena.free(leaf);
    }
  }

  /** A node with no entries. */
  allocateNode(action: string): number {
    const node = this.arena.allocate(action, NODE_WORDS);
    this.#truncate(node, 0, CAPACITY);
    return node;
  }

  /** Makes entry `index` of `parent` stand for `child`, which is at `level`. */
  describeChild(parent: number, index: number, child: number, level: number): void {
    const { cells, ints } = this.arena;
    const entry = entryOf(parent, index);
    cells[entry] = cells[entryOf(child, 0)];
    ints[2 * entry + CHILD] = child;
    ints[2 * entry + WEIGHT] = this.weigh(child, level, this.#count(child));
  }

  #count(node: number): number {
    return this.arena.ints[2 * node + COUNT];
  }

  #createRoot(action: string, path: Path): void {
    this.adopt(this.allocateNode(action), 0, 0);
    this.seekRank(0, path);
  }

  #addWeight(path: Path, change: number): void {
    const ints = this.arena.ints;
    for (let level = this.height; level > 0; level--) {
      ints[2 * entryOf(path.nodes[level], path.indices[level]) + WEIGHT] += change;
    }
    ints[this.#state + 2] += change;
  }

  /** Copies a leaf's new first key to the ancestors whose least key it is. */
  #updateLeastKey(path: Path): void {
    const cells = this.arena.cells;
    const key = cells[entryOf(path.nodes[0], 0)];
    for (let level = 1; level <= this.height; level++) {
      cells[entryOf(path.nodes[level], path.indices[level])] = key;
      if (path.indices[level] !== 0) return;
    }
  }

  /** Splits the full node at `level`, its full ancestors first, and keeps `path` at its place. */
  #split(action: string, path: Path, level: number): void {
    const left = path.nodes[level];
    const right = this.allocateNode(action);
    try {
      if (level === this.height) this.#addLevel(action, path);
      else if (this.#count(path.nodes[level + 1]) === CAPACITY) {
        this.#split(action, path, level + 1);
      }
    } catch (error) {
      this.arena.free(right);
      throw error;
    }
    const appending = level === 0 && this.rankOf(path) === this.size;
    const kept = appending ? CAPACITY - 1 : CAPACITY / 2;
    this.#shiftRight(left, right, CAPACITY - kept);
    const parent = path.nodes[level + 1];
    const slot = path.indices[level + 1];
    this.#openGap(parent, slot + 1, 1);
    this.describeChild(parent, slot, left, level);
    this.describeChild(parent, slot + 1, right, level);
    if (path.indices[level] >= kept) {
      path.nodes[level] = right;
      path.indices[level] -= kept;
      path.indices[level + 1]++;
    }
  }

  #addLevel(action: string, path: Path): void {
    const root = this.allocateNode(action);
    const height = this.height + 1;
    this.#openGap(root, 0, 1);
    this.describeChild(root, 0, this.root, height - 1);
    this.adopt(root, height, this.size);
    path.nodes[height] = root;
    path.indices[height] = 0;
  }

  /** Mends the underfull node at `level` with the help of a sibling. */
  #rebalance(path: Path, level: number): void {
    const ints = this.arena.ints;
    const parent = path.nodes[level + 1];
    const slot = Math.max(path.indices[level + 1] - 1, 0);
    const left = ints[2 * entryOf(parent, slot) + CHILD];
    const right = ints[2 * entryOf(parent, slot + 1) + CHILD];
    if (this.#count(left) + this.#count(right) > MAX_MERGED) {
      const excess = (this.#count(left) - this.#count(right)) >> 1;
      if (excess > 0) this.#shiftRight(left, right, excess);
      else this.#shiftLeft(left, right, -excess);
      this.describeChild(parent, slot, left, level);
      this.describeChild(parent, slot + 1, right, level);
      return;
    }
    this.#shiftLeft(left, right, this.#count(right));
    this.#closeGap(parent, slot + 1, 1);
    this.describeChild(parent, slot, left, level);
    this.arena.free(right);
    if (level + 1 < this.height) {
      if (this.#count(parent) < MIN_ENTRIES) this.#rebalance(path, level + 1);
    } else if (this.#count(parent) === 1) {
      this.adopt(left, level, this.size);
      this.arena.free(parent);
    }
  }

  /** Moves the last `count` entries of `left` to the start of `right`. */
  #shiftRight(left: number, right: number, count: number): void {
    const from = entryOf(left, this.#count(left) - count);
    this.#copy(from, this.#openGap(right, 0, count), count);
    this.#truncate(left, this.#count(left) - count, count);
  }

  /** Moves the first `count` entries of `right` to the end of `left`. */
  #shiftLeft(left: number, right: number, count: number): void {
    this.#copy(entryOf(right, 0), this.#openGap(left, this.#count(left), count), count);
    this.#closeGap(right, 0, count);
  }

  #openGap(node: number, index: number, count: number): number {
    const start = entryOf(node, index);
    this.#copy(start, start + 2 * count, this.#count(node) - index);
    this.arena.ints[2 * node + COUNT] += count;
    return start;
  }

  #closeGap(node: number, index: number, count: number): void {
    const remaining = this.#count(node) - count;
    this.#copy(entryOf(node, index + count), entryOf(node, index), remaining - index);
    this.#truncate(node, remaining, count);
  }

  /** Leaves `node` with `kept` entries, and marks the `dropped` after them as unused. */
  #truncate(node: number, kept: number, dropped: number): void {
    const { cells, ints } = this.arena;
    for (let index = kept; index < kept + dropped; index++) cells[entryOf(node, index)] = NaN;
    ints[2 * node + COUNT] = kept;
  }

  #copy(from: number, to: number, count: number): void {
    if (count > 0) this.arena.cells.copyWithin(to, from, from + 2 * count);
  }
}
