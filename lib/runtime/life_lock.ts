// A browser sends no event when a worker ends, but it does release the worker's Web Locks. So each
// thread holds one for as long as it runs.

interface Locks {
  request<T>(name: string, granted: () => T): Promise<Awaited<T>>;
}

const locks = (): Locks => Reflect.get(navigator, "locks");

/** Gives the lock's name once this thread holds it, or null where the page may not use locks. */
export function holdLifeLock(): Promise<string | null> {
  const name = `cloister-${crypto.randomUUID()}`;
  return new Promise((resolve) => {
    locks().request(name, () => new Promise(() => resolve(name))).catch(() => resolve(null));
  });
}

/** Resolves once the thread that holds the lock has ended. */
export function lifeEnded(name: string): Promise<true> {
  return locks().request(name, () => true);
}
