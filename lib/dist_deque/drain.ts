import type { Maybe } from "../collection.ts";

const putBacks = new WeakMap<object, unknown>();

/** If `source` is a drain, the function that returns an element to the front of its deque. */
export function putBackOf(source: object): ((elt: unknown) => void) | undefined {
  return putBacks.get(source) as ((elt: unknown) => void) | undefined;
}

/** Yields what `take` gives, until it gives nothing. */
export function drain<T>(
  take: (signal: AbortSignal) => Promise<Maybe<T>>,
  putBack: (elt: T) => void,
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
