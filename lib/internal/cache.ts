const MAX_CACHED = 1024;

/** Adds an entry to a cache of bounded size, from which the oldest goes first. */
export function remember<T>(cache: Map<string, T>, key: string, value: T): T {
  if (cache.size === MAX_CACHED) cache.delete(cache.keys().next().value!);
  cache.set(key, value);
  return value;
}
