// The queue behind `Atomics.wait`, `waitAsync` and `notify`: first in, first out, as specified.

import { type Board, WAITER_WORDS, Word } from "../board.ts";
import { wake } from "./clock.ts";

const [THREAD, TICKET, BUFFER, OFFSET, DEADLINE, NOTIFIED] = [0, 1, 2, 3, 4, 5];

/** One thread's view of the queue. */
export class Waiters {
  readonly #board: Board;
  readonly #thread: number;
  #tickets = 0;

  constructor(board: Board, thread: number) {
    this.#board = board;
    this.#thread = thread;
  }

  /** Joins the queue, and gives a ticket for the other methods. */
  join(buffer: number, offset: number, deadline: number): number {
    const { waiters, words } = this.#board;
    const end = this.#end;
    if (end === waiters.length) throw new RangeError("Cannot explore so many waits at once");
    waiters.set([this.#thread, ++this.#tickets, buffer, offset, deadline, 0], end);
    words[Word.WAITERS]++;
    return this.#tickets;
  }

  /** What the wait has come to, if anything yet. Then it leaves the queue. */
  settle(ticket: number): "ok" | "timed-out" | undefined {
    const { waiters, words } = this.#board;
    const entry = this.#find(ticket);
    const notified = waiters[entry + NOTIFIED] === 1;
    if (!notified && waiters[entry + DEADLINE] > words[Word.NOW]) return undefined;
    this.leave(ticket);
    return notified ? "ok" : "timed-out";
  }

  leave(ticket: number): void {
    const entry = this.#find(ticket);
    this.#board.waiters.copyWithin(entry, entry + WAITER_WORDS, this.#end);
    this.#board.words[Word.WAITERS]--;
  }

  /** Wakes up to `limit` waiters, and counts them. */
  notify(buffer: number, offset: number, limit: number): number {
    const { waiters, words } = this.#board;
    let woken = 0;
    for (let entry = 0; entry < this.#end && woken < limit; entry += WAITER_WORDS) {
      if (waiters[entry + BUFFER] !== buffer || waiters[entry + OFFSET] !== offset) continue;
      if (waiters[entry + NOTIFIED] === 1 || waiters[entry + DEADLINE] < words[Word.NOW]) continue;
      waiters[entry + NOTIFIED] = 1;
      wake(this.#board, waiters[entry + THREAD]);
      woken++;
    }
    return woken;
  }

  get #end(): number {
    return WAITER_WORDS * this.#board.words[Word.WAITERS];
  }

  #find(ticket: number): number {
    const { waiters } = this.#board;
    let entry = 0;
    while (waiters[entry + THREAD] !== this.#thread || waiters[entry + TICKET] !== ticket) {
      entry += WAITER_WORDS;
    }
    return entry;
  }
}
