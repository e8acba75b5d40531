import type { Maybe } from "../collection.ts";

/** How the reads of a drain are undone. */
export interface Undo<T> {
  /** Returns an element to the front of its deque, even if that is closed or full. */
  putBack(elt: T): void | Promise<void>;
  /** Returns what a read took before it failed with `error`. It throws that if any may be lost. */
  afterFailure?(error: unknown): Promise<void>;
}

const undos = new WeakMap<object, Undo<unknown>>();

/** Undefined unless `source` is a drain. */
export function undoOf(source: object): Undo<unknown> | undefined {
  return undos.get(source);
}

/** Yields what `take` gives, until it gives nothing. */
export function drain<T>(
  take: (signal: AbortSignal) => Promise<Maybe<T>>,
  undo: Undo<T>,
): AsyncIterableIterator<T> {
  const leaving = new AbortController();
  async function* elements(): AsyncGenerator<T> {
    while (true) {
      let taken: Maybe<T>;
      try {
        taken = await take(leaving.signal);
      } catch (error) {
        if (error === leaving.signal.reason) return;
        throw error;
      }
      if (!taken[0]) return;
      yield taken[1];
    }
  }
  // A generator queues `return` behind a pending `next`, which would go on to take an element.
  const generator = elements();
  const finish = generator.return.bind(generator);
  generator.return = (value) => {
    leaving.abort();
    return finish(value);
  };
  undos.set(generator, undo);
  return generator;
}
