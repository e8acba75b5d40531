// Whole trees at once: building from ascending entries in O(n), and freeing.

import { type Codec, isBox } from "../memory/cell.ts";
import { CAPACITY, CHILD, COUNT, entryOf, NODE_WORDS } from "./node.ts";
import type { Tree } from "./tree.ts";

/** How many words of nodes a tree of `size` entries is built with. */
export function wordsFor(size: number): number {
  const nodes = Math.ceil(size / CAPACITY);
  return nodes * NODE_WORDS + (nodes > 1 ? wordsFor(nodes) : 0);
}

/** Builds a structure for a tree to adopt, beside what that holds now. */
export class Builder<K, V> {
  size = 0;
  boxedKeys = 0;
  readonly #action: string;
  readonly #tree: Tree;
  readonly #keys: Codec<K>;
  readonly #values: Codec<V>;
  readonly #leaves: number[] = [];
  readonly #innerNodes: number[] = [];
  #leaf = 0;

  constructor(action: string, tree: Tree, keys: Codec<K>, values: Codec<V>) {
    this.#action = action;
    this.#tree = tree;
    this.#keys = keys;
    this.#values = values;
  }

  /** Adds an entry whose key is above all before it. */
  append(key: K, value: V): void {
    const index = this.size % CAPACITY;
    if (index === 0) this.#leaves.push(this.#leaf = this.#tree.allocateNode(this.#action));
    const arena = this.#tree.arena;
    const entry = entryOf(this.#leaf, index);
    const keyCell = this.#keys.store(this.#action, key);
    // The leaf owns the key from here on, even if the value is refused.
    arena.cells[entry] = keyCell;
    arena.cells[entry + 1] = 0;
    arena.ints[2 * this.#leaf + COUNT] = index + 1;
    const valueCell = this.#values.store(this.#action, value);
    arena.cells[entry + 1] = valueCell;
    if (isBox(keyCell)) this.boxedKeys++;
    this.size++;
  }

  /** Adds the inner levels, each spread evenly over as few nodes as hold it. */
  finish(): { root: number; height: number } {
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
    return { root: level[0] ?? 0, height };
  }

  /** Frees all that has been built. */
  abandon(): void {
    for (const root of this.#leaves) {
      freeSubtree(this.#tree, { root, height: 0 }, this.#keys, this.#values);
    }
    for (const node of this.#innerNodes) this.#tree.arena.free(node);
  }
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
