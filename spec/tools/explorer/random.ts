/** Scrambles `value` into `hash`. */
export function mix(hash: number, value: number): number {
  hash = Math.imul(hash ^ value, 0x9e3779b1);
  hash = Math.imul(hash ^ hash >>> 15, 0x85ebca6b);
  return hash ^ hash >>> 13;
}

/** Numbers in [0, 1) that depend only on `seed` and `stream`. */
export function seededRandom(seed: number, stream: number): () => number {
  const key = mix(mix(mix(0x243f6a88, seed), seed / 2 ** 32), stream);
  let drawn = 0;
  return () => (mix(mix(key, ++drawn), key) >>> 0) / 2 ** 32;
}
