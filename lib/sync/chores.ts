// Work that a thread's event loop would do, and that must go on while the thread blocks on a deque.

/** Returns how many ms may pass before it runs again. It must take no lock. */
export type Chore = () => number;

const chores = new Set<Chore>();

/** Has `chore` run whenever this thread blocks, until the result is called. */
export function whileBlocked(chore: Chore): () => void {
  chores.add(chore);
  return () => void chores.delete(chore);
}

/** Gives the time until a chore is due again. It throws if a chore does. */
export function doChores(): number {
  let due = Infinity;
  for (const chore of chores) due = Math.min(due, chore());
  return due;
}
