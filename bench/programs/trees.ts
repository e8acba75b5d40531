/** Searches whose work is found as they go. */

import { parallel } from "@cloister/cloister";
import { type Pool, program, total } from "./program.ts";

/** The squares of the next row that are attacked, as bits. */
interface Board {
  row: number;
  columns: number;
  left: number;
  right: number;
}

const SIZE = 13;
const EMPTY: Board = { row: 0, columns: 0, left: 0, right: 0 };

function nextBoards({ row, columns, left, right }: Board, size: number, lastRow: number): Board[] {
  const boards: Board[] = [];
  let free = row < lastRow ? ~(columns | left | right) & (1 << size) - 1 : 0;
  for (let bit; (bit = free & -free) !== 0; free ^= bit) {
    boards.push({
      row: row + 1,
      columns: columns | bit,
      left: (left | bit) << 1,
      right: (right | bit) >> 1,
    });
  }
  return boards;
}

function completions(board: Board, size: number): number {
  function count(all: number, columns: number, left: number, right: number): number {
    if (columns === all) return 1;
    let found = 0;
    for (let free = ~(columns | left | right) & all, bit; (bit = free & -free) !== 0; free ^= bit) {
      found += count(all, columns | bit, (left | bit) << 1, (right | bit) >> 1);
    }
    return found;
  }
  return count((1 << size) - 1, board.columns, board.left, board.right);
}

export function complete(board: Board): number {
  return completions(board, SIZE);
}

async function sumOver<T>(nodes: T[], pool: Pool, task: (node: T) => number): Promise<number> {
  return total(await Promise.all(nodes.map((node) => pool.run(import.meta.url, task, node))));
}

export const queens = program({
  work: "13 queens: walk for 3 rows, and recursion on bits below",
  target: 1.5,
  input: () => EMPTY,
  ours: (empty) =>
    parallel([empty]).walk(nextBoards, SIZE, 3).filter((board) => board.row === 3)
      .map(completions, SIZE).sum(),
  plain: complete,
  piscina: (empty, pool) => sumOver(nextBoards(empty, SIZE, SIZE), pool, complete),
  checksum: Number,
});

export function searchBoards(root: Board): number {
  let found = 0;
  for (const stack = [root]; stack.length > 0;) {
    const board = stack.pop()!;
    if (board.row === SIZE) found++;
    for (const next of nextBoards(board, SIZE, SIZE)) stack.push(next);
  }
  return found;
}

export const queensByBoards = program({
  work: "13 queens, with an object for each of 4.7 M boards",
  target: 1.5,
  input: () => EMPTY,
  ours: (empty) =>
    parallel([empty]).walk(nextBoards, SIZE, SIZE)
      .filter((board, size) => board.row === size, SIZE).count(),
  plain: searchBoards,
  piscina: (empty, pool) => sumOver(nextBoards(empty, SIZE, SIZE), pool, searchBoards),
  checksum: Number,
});

/**
 * A binomial tree, as in the Unbalanced Tree Search benchmark: a node's hash gives it four children
 * or none, and just under one on average. So a few subtrees hold most of the nodes.
 */
function offspring([high, low]: number[]): number[][] {
  for (let round = 0; round < 16; round++) {
    high = Math.imul(high ^ low >>> 15, 0x2c1b3c6d) + round | 0;
    low = Math.imul(low ^ high >>> 13, 0x297a2d39) + high | 0;
  }
  if ((high >>> 0) / 2 ** 32 >= 0.24995) return [];
  return [[high, low], [high, low + 1 | 0], [high, low + 2 | 0], [high, low + 3 | 0]];
}

export function countNodes(roots: number[][]): number {
  let count = 0;
  for (const stack = [...roots]; stack.length > 0; count++) {
    for (const child of offspring(stack.pop()!)) stack.push(child);
  }
  return count;
}

export const unbalancedTree = program({
  work: "Count the nodes of a very unbalanced tree",
  target: 1.5,
  input: () => Array.from({ length: 2000 }, (_, i) => [1, i]),
  ours: (roots) => parallel(roots).walk(offspring).count(),
  plain: countNodes,
  piscina(roots, pool) {
    const groups = Map.groupBy(roots, (_, i) => i % (32 * pool.threads));
    return sumOver([...groups.values()], pool, countNodes);
  },
  checksum: Number,
});
