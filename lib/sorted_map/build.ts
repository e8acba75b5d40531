// Whole trees at once: building from sorted entries in O(n), and walking and freeing.

import { CAPACITY, CHILD, COUNT, entryOf, type Tree } from "./tree.ts";

export interface Built {
  readonly root: number;
  readonly height: number;
}

/** How many nodes a tree of `size` entries is built with. */
export function nodesFor(size: number): number {
  const nodes = Math.ceil(size / CAPACITY);
  return nodes <= 1 ? nodes : nodes + nodesFor(nodes);
}

/** Builds a structure for `tree` to adopt, beside what it holds now, or throws and leaks nothing. */
export function build(action: string, tree: Tree, keys: Float64Array, values: Float64Array): Built {
  const spare = allocateNodes(action, tree, nodesFor(keys.length));
  const cells = tree.arena.cells;
  let previous = 0;
  let level = fillLevel(tree, spare, keys.length, (leaf, start, end) => {
    for (let i = start, entry = entryOf(leaf, 0); i < end; i++, entry += 2) {
      cells[entry] = keys[i];
      cells[entry + 1] = values[i];
    }
    tree.linkLeaves(previous, leaf);
    previous = leaf;
  });
  let height = 0;
  for (; level.length > 1; height++) {
    const children = level;
    level = fillLevel(tree, spare, children.length, (node, start, end) => {
      for (let i = start; i < end; i++) tree.describeChild(node, i - start, children[i], height);
    });
  }
  return { root: level[0] ?? 0, height };
}

/** Frees a subtree's nodes, after showing `release` each of its leaf entries. */
export function dismantle(
  tree: Tree,
  { root, height }: Built,
  release?: (key: number, value: number) => void,
): void {
  if (root === 0) return;
  const { cells, ints } = tree.arena;
  for (let index = 0; index < ints[2 * root + COUNT]; index++) {
    const entry = entryOf(root, index);
    if (height === 0) release?.(cells[entry], cells[entry + 1]);
    else dismantle(tree, { root: ints[2 * entry + CHILD], height: height - 1 }, release);
  }
  tree.arena.free(root);
}

function allocateNodes(action: string, tree: Tree, count: number): number[] {
  const nodes: number[] = [];
  try {
    while (nodes.length < count) nodes.push(tree.allocateNode(action));
  } catch (error) {
    for (const node of nodes) tree.arena.free(node);
    throw error;
  }
  return nodes;
}

/** Spreads `count` entries evenly over as few of the `spare` nodes as hold them. */
function fillLevel(
  tree: Tree,
  spare: number[],
  count: number,
  fill: (node: number, start: number, end: number) => void,
): number[] {
  const nodes = spare.splice(0, Math.ceil(count / CAPACITY));
  let start = 0;
  nodes.forEach((node, i) => {
    const end = Math.floor(count * (i + 1) / nodes.length);
    tree.arena.ints[2 * node + COUNT] = end - start;
    fill(node, start, end);
    start = end;
  });
  return nodes;
}
