// Virtual time. It stands still while any thread makes progress.

import { type Board, threadsOf, Word } from "../board.ts";

const LONGEST_STRIDE_MS = 86_400_000;

export function wake({ words, deadlines }: Board, thread: number): void {
  words[Word.RUNNABLE] |= 1 << thread;
  words[Word.ROUSABLE] &= ~(1 << thread);
  deadlines[thread] = Infinity;
}

/** Moves time on to `time`, and wakes the threads that are then due. */
export function advance(board: Board, time: number): void {
  const { words, deadlines } = board;
  words[Word.NOW] = Math.max(words[Word.NOW], time);
  for (const thread of threadsOf(words[Word.LIVE])) {
    if (deadlines[thread] <= time) wake(board, thread);
  }
}

export function nextDeadline({ deadlines }: Board): number {
  return deadlines.reduce((earliest, each) => Math.min(earliest, each));
}

/**
 * Time passes once every busy thread has had a whole turn, or none could ever wait for the clock or
 * for a sleeper. It passes ever faster, and fastest while they change nothing.
 */
export function endTurn(board: Board, thread: number): void {
  const { words } = board;
  words[Word.HAD_TURN] |= 1 << thread;
  if ((words[Word.RUNNABLE] & ~words[Word.HAD_TURN]) !== 0) return;
  const idle = words[Word.CHANGES] === words[Word.CHANGES_AT_TICK];
  const stride = idle ? 2 * words[Word.STRIDE] : words[Word.NOW] / 20;
  words[Word.STRIDE] = Math.min(Math.max(stride, 0.1), LONGEST_STRIDE_MS);
  words[Word.CHANGES_AT_TICK] = words[Word.CHANGES];
  words[Word.HAD_TURN] = 0;
  advance(board, Math.min(words[Word.NOW] + words[Word.STRIDE], nextDeadline(board)));
}
