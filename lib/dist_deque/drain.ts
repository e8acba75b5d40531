import type { Maybe } from "../collection.ts";

/** Returns an element to the front of its deque, even if that is closed or full. */
export type PutBack<T> = (elt: T) => void | Promise<void>;

const putBacks = new WeakMap<object, unknown>();

/** Undefined unless `source` is a drain. */
export function putBackOf(source: object): PutBack<unknown> | undefined {
  return putBacks.get(source) as PutBack<unknown> | undefined;
}

/** Yields what `take` gives, until it gives nothing. */
export function drain<T>(
  take: (signal: AbortSignal) => Promise<Maybe<T>>,
  putBack: PutBack<T>,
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
  putBacks.set(generator, putBack);
  return generator;
}
