/**
 * Counts the ways to place N queens on an N by N board so that none attacks another. `walk` visits
 * every partial board, and moves some to another thread whenever that has none left.
 *
 *     deno run -R examples/n_queens.ts [N]
 */

import { parallel } from "../mod.ts";

/** The column of the queen in each row so far. */
type Board = number[];

/** An inline task: it runs on a worker, so all that it uses is an argument or defined inside it. */
function nextBoards(board: Board, size: number): Board[] {
  const boards: Board[] = [];
  for (let column = 0; column < size; column++) {
    const isSafe = board.every((other, row) =>
      other !== column && Math.abs(other - column) !== board.length - row
    );
    if (isSafe) boards.push([...board, column]);
  }
  return boards;
}

const size = Number(Deno.args[0] ?? 8);
if (!Number.isInteger(size) || size < 1) {
  console.error(`N must be a whole number from 1 up, received "${Deno.args[0]}"`);
  Deno.exit(2);
}

const solutions = await parallel<Board>([[]])
  .walk(nextBoards, size)
  .filter((board, size) => board.length === size, size)
  .count();
console.log(`Solutions for ${size} queens: ${solutions}`);
