// Work that a thread's event loop would do, and that must go on while the thread blocks on a deque.

/** Returns how many ms may pass before it runs again. It must take no lock. */
export type Poll = () => number;

const polls = new Set<Poll>();

/** Has `poll` run whenever this thread blocks, until the result is called. */
export function whileBlocked(poll: Poll): () => void {
  polls.add(poll);
  return () => void polls.delete(poll);
}

/** Gives the time until a poll is due again. It throws if a poll does. */
export function runPolls(): number {
  let due = Infinity;
  for (const poll of polls) due = Math.min(due, poll());
  return due;
}
