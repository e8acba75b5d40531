// The ways down a local map's tree, whose keys lie in slots. See descent.ts for what they do.

import { checkOrder } from "../comparator.ts";
import { copiesBySource } from "./copies_by_source.ts";
import type { LocalArena } from "./local_arena.ts";
import { cellsWithPrefixOf, type LocalCodec, slotAt } from "./local_codec.ts";
import { CHILD, COUNT, entryOf } from "./node.ts";
import type { Path, Tree } from "./tree.ts";

/** A comparator function as the user gave it: what it returns has yet to be checked. */
export type UncheckedCompare<K> = (a: K, b: K) => unknown;

/** `slots` are those of `keys` if every key is in one, which spares a test of each cell. */
export type LocalDescent = <K>(
  tree: Tree,
  keys: LocalCodec<K>,
  slots: readonly K[] | undefined,
  compare: UncheckedCompare<K>,
  key: K,
  path: Path,
) => boolean;

/** Keeps the reads of `prefetch` from being optimised away. */
const prefetched = new Int32Array(1);

/** Reads each cache line of a leaf at once. A binary search would wait for them one by one. */
function prefetch(ints: Int32Array, leaf: number, count: number): void {
  let bits = 0;
  for (let index = 0; index < count; index += 4) bits |= ints[2 * entryOf(leaf, index)];
  prefetched[0] = bits;
}

const HELPERS = { checkOrder, entryOf, prefetch, slotAt, CHILD, COUNT };

/** The descent for any key under `compare`. On records it is 2x as fast as `seekBy`. */
export const descentFor: (compare: UncheckedCompare<never>) => LocalDescent = copiesBySource(
  comparing,
  HELPERS,
);

function comparing(helpers: typeof HELPERS): LocalDescent {
  const { checkOrder, entryOf, prefetch, slotAt, CHILD, COUNT } = helpers;
  return (tree, keys, slots, compare, key, path) => {
    const arena = tree.arena as LocalArena;
    const { ints } = arena;
    let node = tree.root;
    let found = false;
    for (let level = tree.height;; level--) {
      // As `seekBy` does, it counts the entries that are not above the key.
      let low = level === 0 && !found ? 0 : 1;
      let high = found ? 1 : ints[2 * node + COUNT];
      if (level === 0) prefetch(ints, node, high);
      while (low < high) {
        const middle = (low + high) >> 1;
        const entry = entryOf(node, middle);
        const stored = slots === undefined ? keys.loadAt(arena, entry) : slots[slotAt(ints, entry)];
        const sign = checkOrder(compare(stored, key));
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
  };
}

/**
 * For a string among a local map's strings in the default order, whose cells hold prefixes. It
 * counts the words of a text 2x as fast as `seekBy`.
 */
export function seekLocalString<K>(
  tree: Tree,
  keys: LocalCodec<K>,
  key: K & string,
  path: Path,
): boolean {
  const { cells, ints } = tree.arena;
  const [lowest, highest] = cellsWithPrefixOf(key);
  let node = tree.root;
  for (let level = tree.height;; level--) {
    let low = level === 0 ? 0 : 1;
    let high = ints[2 * node + COUNT];
    while (low < high) {
      const middle = (low + high) >> 1;
      const probe = cells[entryOf(node, middle)];
      if (probe > highest || (probe >= lowest && key < (keys.unbox(probe) as string))) {
        high = middle;
      } else low = middle + 1;
    }
    path.nodes[level] = node;
    if (level === 0) {
      const last = cells[entryOf(node, low - 1)];
      const found = low > 0 && last >= lowest && keys.unbox(last) === key;
      path.indices[0] = found ? low - 1 : low;
      return found;
    }
    path.indices[level] = low - 1;
    node = ints[2 * entryOf(node, low - 1) + CHILD];
  }
}
