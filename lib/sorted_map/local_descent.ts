// The ways down a local map's tree, whose keys lie in slots. See descent.ts for what they do.

import { checkOrder } from "../comparator.ts";
import { copiesBySource } from "./copies_by_source.ts";
import type { LocalArena } from "./local_arena.ts";
import { cellsWithPrefixOf, type LocalCodec } from "./local_codec.ts";
import { CHILD, COUNT, entryOf } from "./node.ts";
import type { Path, Tree } from "./tree.ts";

/** A comparator function as the user gave it: what it returns has yet to be checked. */
export type UncheckedCompare<K> = (a: K, b: K) => unknown;

export type LocalDescent = <K>(
  tree: Tree,
  keys: LocalCodec<K>,
  compare: UncheckedCompare<K>,
  key: K,
  path: Path,
) => boolean;

const HELPERS = { checkOrder, entryOf, CHILD, COUNT };

/** The descent for any key under `compare`. On records it is over 2x as fast as `seekBy`. */
export const descentFor: (compare: UncheckedCompare<never>) => LocalDescent = copiesBySource(
  comparing,
  HELPERS,
);

/**
 * Reaching a key takes two cache misses, for its cell and its slot, before the comparator meets a
 * third. So both keys that may come next are fetched before each comparison, and the misses overlap.
 */
function comparing({ checkOrder, entryOf, CHILD, COUNT }: typeof HELPERS): LocalDescent {
  return (tree, keys, compare, key, path) => {
    const arena = tree.arena as LocalArena;
    let node = tree.root;
    let found = false;
    for (let level = tree.height;; level--) {
      // As in `seekBy`, it counts the entries that are not above the key.
      const last = arena.ints[2 * node + COUNT] - 1;
      let low = level === 0 && !found ? 0 : 1;
      let high = found ? 1 : last + 1;
      let middle = (low + high) >> 1;
      let probe = keys.loadAt(arena, entryOf(node, Math.min(middle, last)));
      while (low < high) {
        const below = (low + middle) >> 1;
        const above = (middle + 1 + high) >> 1;
        const keyBelow = keys.loadAt(arena, entryOf(node, below));
        const keyAbove = keys.loadAt(arena, entryOf(node, Math.min(above, last)));
        const sign = checkOrder(compare(probe, key));
        if (sign > 0) {
          high = middle;
          middle = below;
          probe = keyBelow;
        } else {
          low = middle + 1;
          middle = above;
          probe = keyAbove;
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
      node = arena.ints[2 * entryOf(node, low - 1) + CHILD];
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
