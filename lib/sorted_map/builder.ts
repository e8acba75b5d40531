// Whole trees at once: building from ascending entries in O(n), and freeing.

import { type EltType, fits } from "../codec/elt_type.ts";
import { type Codec, isBox } from "../memory/cell.ts";
import { CAPACITY, CHILD, COUNT, entryOf, NODE_WORDS } from "./node.ts";
import type { Tree } from "./tree.ts";

/** How many words of nodes a tree of `size` entries is built with. */
export function wordsFor(size: number): number {
  const nodes = Math.ceil(size / CAPACITY);
  return nodes * NODE_WORDS + (nodes > 1 ? wordsFor(nodes) : 0);
}

/** What a builder needs of its map. */
interface Target<K, V> {
  readonly tree: Tree;
  readonly keys: Codec<K>;
  readonly values: Codec<V>;
  readonly keyType: EltType;
  readonly valType: EltType;
}

export interface Built {
  readonly root: number;
  readonly height: number;
  readonly size: number;
  readonly boxedKeys: number;
}

/** Builds a structure for a tree to adopt, beside what that holds now. */
export class Builder<K, V> {
  readonly #action: string;
  readonly #tree: Tree;
  readonly #target: Target<K, V>;
  readonly #leaves: number[] = [];
  readonly #innerNodes: number[] = [];
  #leaf = 0;
  /** How many entries the last leaf has. */
  #count = CAPACITY;
  #boxedKeys = 0;

  constructor(action: string, target: Target<K, V>) {
    this.#action = action;
    this.#tree = target.tree;
    this.#target = target;
  }

  /** Adds an entry whose key is above all before it. */
  append(key: K, value: V): void {
    if (this.#count === CAPACITY) this.#addLeaf();
    const arena = this.#tree.arena;
    const entry = entryOf(this.#leaf, this.#count);
    const keyCell = this.#target.keys.store(this.#action, key);
    // The leaf owns the key from here on, even if the value is refused.
    arena.cells[entry] = keyCell;
    arena.cells[entry + 1] = 0;
    arena.ints[2 * this.#leaf + COUNT] = ++this.#count;
    const valueCell = this.#target.values.store(this.#action, value);
    arena.cells[entry + 1] = valueCell;
    if (isBox(keyCell)) this.#boxedKeys++;
  }

  /** Appends the entries of two columns, from `start` up to, but not including, `end`. */
  appendAll(keys: ArrayLike<K>, values: ArrayLike<V>, start: number, end: number): void {
    let at = start;
    while (at < end) {
      if (this.#count === CAPACITY) this.#addLeaf();
      const leafEnd = Math.min(end, at + CAPACITY - this.#count);
      at = this.#appendNumbers(keys, values, at, leafEnd);
      for (; at < leafEnd; at++) this.append(keys[at], values[at]);
    }
  }

  /** Appends to the last leaf while keys and values are their own cells. Returns where it stopped. */
  #appendNumbers(keys: ArrayLike<K>, values: ArrayLike<V>, start: number, end: number): number {
    const { cells, ints } = this.#tree.arena;
    const { keyType, valType } = this.#target;
    let at = start;
    for (let entry = entryOf(this.#leaf, this.#count); at < end; at++, entry += 2) {
      const key = keys[at];
      const value = values[at];
      if (!isOwnCell(keyType, key) || !isOwnCell(valType, value)) break;
      cells[entry] = key;
      cells[entry + 1] = value;
    }
    ints[2 * this.#leaf + COUNT] = this.#count += at - start;
    return at;
  }

  #addLeaf(): void {
    this.#leaves.push(this.#leaf = this.#tree.allocateNode(this.#action));
    this.#count = 0;
  }

  /** Adds the inner levels, each spread evenly over as few nodes as hold it. */
  finish(): Built {
    let level = this.#leaves;
    let height = 0;
    for (; level.length > 1; height++) {
      const children = level;
      const parents = Math.ceil(children.length / CAPACITY);
      level = [];
      for (let start = 0; start < children.length;) {
        const node = this.#tree.allocateNode(this.#action);
        this.#innerNodes.push(node);
        const end = Math.floor(children.length * level.push(node) / parents);
        this.#tree.arena.ints[2 * node + COUNT] = end - start;
        for (let i = start; i < end; i++) {
          this.#tree.describeChild(node, i - start, children[i], height);
        }
        start = end;
      }
    }
    const size = (this.#leaves.length - 1) * CAPACITY + this.#count;
    return { root: level[0] ?? 0, height, size, boxedKeys: this.#boxedKeys };
  }

  /** Frees all that has been built. */
  abandon(): void {
    for (const root of this.#leaves) {
      freeSubtree(this.#tree, { root, height: 0 }, this.#target.keys, this.#target.values);
    }
    for (const node of this.#innerNodes) this.#tree.arena.free(node);
  }
}

function isOwnCell(eltType: EltType, element: unknown): element is number {
  return typeof element === "number" && !isBox(element) && fits(eltType, element);
}

/** Frees a subtree's nodes, and gives its cells back to their codecs. */
export function freeSubtree<K, V>(
  tree: Tree,
  { root, height }: { root: number; height: number },
  keys?: Codec<K>,
  values?: Codec<V>,
): void {
  if (root === 0) return;
  const { cells, ints } = tree.arena;
  for (let index = 0; index < ints[2 * root + COUNT]; index++) {
    const entry = entryOf(root, index);
    if (height > 0) {
      freeSubtree(tree, { root: ints[2 * entry + CHILD], height: height - 1 }, keys, values);
    } else {
      keys?.release(cells[entry]);
      values?.release(cells[entry + 1]);
    }
  }
  tree.arena.free(root);
}
