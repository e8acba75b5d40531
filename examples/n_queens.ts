/**
 * Counts the ways to place N queens on an N by N board so that none attacks another. The deque
 * holds partial boards, and each task extends one by a row: `consume` ends when no work is left.
 *
 *     deno run -R examples/n_queens.ts [N]
 */

import { consume, DistDeque, List, startLocales } from "../mod.ts";

/** The column of the queen in each row so far. */
type Board = number[];

/** An inline task: it runs on a worker, so all that it uses is an argument or defined inside it. */
function extend(board: Board, size: number, boards: DistDeque<Board>, solutions: List<number>) {
  const extensions = (board: Board) =>
    Array.from({ length: size }, (_, column) => column)
      .filter((column) =>
        board.every((other, row) =>
          other !== column && Math.abs(other - column) !== board.length - row
        )
      )
      .map((column) => [...board, column]);
  const completions = (board: Board): number =>
    board.length === size ? 1 : extensions(board).reduce((sum, next) => sum + completions(next), 0);

  // Three rows make enough work to share; below them, a task searches by itself.
  if (board.length < Math.min(3, size)) {
    boards.addBulk(extensions(board));
  } else {
    const found = completions(board); // Before the update, which holds the list's lock.
    solutions.update(0, (count) => count + found);
  }
}

const size = Number(Deno.args[0] ?? 8);
if (!Number.isInteger(size) || size < 1) {
  console.error(`N must be a whole number from 1 up, received "${Deno.args[0]}"`);
  Deno.exit(2);
}

await using _cluster = await startLocales();
const boards = new DistDeque<Board>();
const solutions = new List<number>([0], { parSafe: true, eltType: "float64" });
boards.add([]);
await consume(boards, extend, size, boards, solutions);
console.log(`Solutions for ${size} queens: ${solutions.first}`);
