// The ways down a tree to a key. Each sets `path` to the key's entry and returns true, or sets it
// to where the key belongs and returns false. The tree is not empty.
//
// They differ only in how they compare. They are apart because V8 keeps one set of type feedback
// for each function: one descent for all keys is as slow as its slowest comparison.

import { type Codec, load } from "../memory/cell.ts";
import type { LocalCodec } from "../memory/local_arena.ts";
import { CHILD, COUNT, entryOf, type Path, type Tree } from "./tree.ts";

/** For a key that is not NaN, among keys that are all unboxed numbers in the default order. */
export function seekNumber(tree: Tree, key: number, path: Path): boolean {
  const { cells, ints } = tree.arena;
  let node = tree.root;
  for (let level = tree.height;; level--) {
    // Find the last entry that is not above the key, or else the first. Each step is arithmetic on
    // the comparison's result, so the processor has no branch to mispredict.
    let entry = entryOf(node, 0);
    for (let remaining = ints[2 * node + COUNT]; remaining > 1;) {
      const half = remaining >> 1;
      entry += 2 * half & -Number(cells[entry + 2 * half] <= key);
      remaining -= half;
    }
    const index = (entry - entryOf(node, 0)) >> 1;
    path.nodes[level] = node;
    if (level === 0) {
      path.indices[0] = index + Number(cells[entry] < key);
      return cells[entry] === key;
    }
    path.indices[level] = index;
    node = ints[2 * entry + CHILD];
  }
}

/** For a string among a local map's strings in the default order. */
export function seekLocalString(
  tree: Tree,
  strings: LocalCodec<string>,
  key: string,
  path: Path,
): boolean {
  const { cells, ints } = tree.arena;
  let node = tree.root;
  for (let level = tree.height;; level--) {
    // Count the entries that are not above the key. An inner node's first is taken to be one.
    let low = level === 0 ? 0 : 1;
    let high = ints[2 * node + COUNT];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (key < strings.unbox(cells[entryOf(node, middle)])) high = middle;
      else low = middle + 1;
    }
    path.nodes[level] = node;
    if (level === 0) {
      const found = low > 0 && strings.unbox(cells[entryOf(node, low - 1)]) === key;
      path.indices[0] = found ? low - 1 : low;
      return found;
    }
    path.indices[level] = low - 1;
    node = ints[2 * entryOf(node, low - 1) + CHILD];
  }
}

/** For any key. `order` compares the key in a cell with the one that is sought. */
export function seekBy<K>(
  tree: Tree,
  order: (cell: number, key: K) => number,
  key: K,
  path: Path,
): boolean {
  const { cells, ints } = tree.arena;
  let node = tree.root;
  let found = false;
  for (let level = tree.height;; level--) {
    // As above, but after a match the way leads through first entries, with no more comparing.
    let low = level === 0 && !found ? 0 : 1;
    let high = found ? 1 : ints[2 * node + COUNT];
    while (low < high) {
      const middle = (low + high) >> 1;
      const sign = order(cells[entryOf(node, middle)], key);
      if (sign > 0) {
        high = middle;
      } else {
        low = middle + 1;
        found = sign === 0;
        if (found) break;
      }
    }
    path.nodes[level] = node;
    if (level === 0) {
      path.indices[0] = found ? low - 1 : low;
      return found;
    }
    path.indices[level] = low - 1;
    node = ints[2 * entryOf(node, low - 1) + CHILD];
  }
}

/** The `order` of `seekBy` for a comparator. */
export function orderBy<K>(
  codec: Codec<K>,
  compare: (a: K, b: K) => number,
): (cell: number, key: K) => number {
  return (cell, key) => compare(load(codec, cell), key);
}
