/**
 * Searches the graph of the 3 by 3 sliding puzzle, breadth first, with one set of visited boards for
 * all threads. Half of the 9! boards can be reached, and the hardest take 31 moves.
 *
 *     deno run -R examples/sliding_puzzle.ts
 */

import assert from "node:assert/strict";
import { parallel, SharedSet } from "../mod.ts";

/** The tiles row by row, with `_` for the gap. */
const SOLVED = "12345678_";

/** An inline task: it runs on a worker, so all that it uses is an argument or defined inside it. */
function boardsAfter(board: string): string[] {
  const gap = board.indexOf("_");
  const neighbours = [gap - 3, gap + 3];
  if (gap % 3 > 0) neighbours.push(gap - 1);
  if (gap % 3 < 2) neighbours.push(gap + 1);
  return neighbours.filter((place) => place >= 0 && place < 9).map((place) => {
    return [...board].with(gap, board[place]).with(place, "_").join("");
  });
}

const visited = new SharedSet([SOLVED]);
let frontier = [SOLVED], moves = 0;
while (true) {
  // `add` is true for just one of the threads that reach a board, so each board is expanded once.
  const next = await parallel(frontier)
    .flatMap(boardsAfter)
    .filter((board, visited) => visited.add(board), visited)
    .toArray();
  if (next.length === 0) break;
  frontier = next;
  moves++;
}

assert.equal(visited.size, 181_440);
assert.equal(moves, 31);
console.log(
  `${visited.size} boards; the hardest take ${moves} moves: ${frontier.sort().join(" ")}`,
);
