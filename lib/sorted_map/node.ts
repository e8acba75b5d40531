// The layout of a B+ tree's node.
//
//   node          [ count | - ] then 64 entries
//   leaf entry    [ key ] [ value ]
//   inner entry   [ the least key below ] [ child | entries below ]
//
// An inner key is a copy of a leaf's cell, and owns nothing. The key of an unused entry is NaN,
// which is neither below nor equal to any number, so a numeric search need not know the count.

export const CAPACITY = 64;
export const NODE_WORDS = 1 + 2 * CAPACITY;

/** Inner nodes hold 16 entries or more, so no tree that fits an arena comes near this height. */
export const MAX_HEIGHT = 15;

// Offsets in `ints`, from twice the address of a node or of an entry.
export const COUNT = 0;
export const CHILD = 2;
export const WEIGHT = 3;

/** The address of an entry's key. Its value is the next word. `| 0` keeps garbage an integer. */
export function entryOf(node: number, index: number): number {
  return (node + 1 + (index << 1)) | 0;
}
