/** Seeded data, the same for every contender and every run. */

/** A generator of numbers in [0, 1): Marsaglia's 32-bit xorshift. */
export function seededRandom(seed: number): () => number {
  let state = Math.imul(seed, 0x9e3779b1) | 1;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
}

export function shuffled<T>(items: readonly T[], seed: number): T[] {
  const random = seededRandom(seed);
  const result = items.slice();
  for (let i = result.length - 1; i > 0; i--) {
    const j = Math.floor(random() * (i + 1));
    [result[i], result[j]] = [result[j], result[i]];
  }
  return result;
}

/** Distinct integers below 2 ** 30, ascending, with random gaps. V8 stores them unboxed. */
export function sortedIntegers(count: number, seed = 1): number[] {
  const random = seededRandom(seed);
  const gap = Math.floor(2 ** 30 / count);
  const result: number[] = [];
  for (let i = 0; i < count; i++) result.push((i * gap + random() * gap) | 0);
  return result;
}

export function randomIntegers(count: number): number[] {
  return shuffled(sortedIntegers(count), 2);
}

/** Distinct numbers with a fraction, in random order. */
export function randomFloats(count: number): number[] {
  return randomIntegers(count).map((integer) => integer + 0.5);
}

/** Distinct words of 4 to 12 letters from `alphabet`, in random order. */
export function randomWords(count: number, alphabet = "abcdefghijklmnopqrstuvwxyz"): string[] {
  const random = seededRandom(3);
  const letter = () => alphabet[Math.floor(random() * alphabet.length)];
  const words = new Set<string>();
  while (words.size < count) {
    words.add(Array.from({ length: 4 + Math.floor(random() * 9) }, letter).join(""));
  }
  return [...words];
}

/** Calls `work` that many times, and adds up its results. */
export function repeat(times: number, work: () => number): number {
  let sum = 0;
  for (let i = 0; i < times; i++) sum += work();
  return sum;
}
