// Two ways for threads to divide the indices 0..size-1 among themselves without a lock. Each index
// is claimed exactly once, unless the claims are closed. Both are plain data, and can be posted.

/** From `start` up to, but not including, `end`. */
export type Interval = readonly [start: number, end: number];

export interface Claims {
  readonly size: number;
  /**
   * 0 for a cursor: one word, the first index not claimed.
   *
   * Otherwise there is a span for each thread, and this is how many indices a unit stands for. A
   * span is a word that holds its first unit in the high half, and its end in the low half. Only
   * its owner fills an empty span, with units that no span holds, so a word that holds any units
   * never returns to an earlier value.
   */
  readonly unit: number;
  readonly words: BigInt64Array;
}

/** Spans of more indices than this are claimed in units of several. */
export const MAX_UNITS = 2 ** 31 - 1;

/**
 * Claims over `words`, which has one for each thread. Unless they are `consecutive` they go from
 * front to back, whoever makes them. Otherwise a thread works through a span of its own, and then
 * steals the back half of the longest.
 */
export function claimsOver(words: BigInt64Array, size: number, consecutive: boolean): Claims {
  return { size, unit: consecutive ? Math.max(1, Math.ceil(size / MAX_UNITS)) : 0, words };
}

/** To be called once, on words that are 0, before any claim. */
export function openClaims(claims: Claims): Claims {
  const { size, unit, words } = claims;
  if (unit === 0) return claims;
  const startOf = (thread: number) => Math.ceil(Math.ceil(size / unit) * thread / words.length);
  for (let i = 0; i < words.length; i++) {
    Atomics.store(words, i, toWord(startOf(i), startOf(i + 1)));
  }
  return claims;
}

export function newClaims(size: number, threads: number, consecutive: boolean): Claims {
  const words = new BigInt64Array(new SharedArrayBuffer(8 * threads));
  return openClaims(claimsOver(words, size, consecutive));
}

/** Whether the next claim of `thread` would not follow its last, since its span is empty. */
export function mustSteal({ unit, words }: Claims, thread: number): boolean {
  return unit > 0 && lengthOf(Atomics.load(words, thread)) === 0;
}

/** About `count` indices for `thread`, or undefined if none is left for it. */
export function claim(claims: Claims, thread: number, count: number): Interval | undefined {
  const { size, unit, words } = claims;
  if (unit === 0) {
    const start = Number(Atomics.add(words, 0, BigInt(count)));
    return start < size ? [start, Math.min(start + count, size)] : undefined;
  }
  while (true) {
    const word = Atomics.load(words, thread);
    const [first, end] = fromWord(word);
    if (first === end) {
      if (!steal(words, thread)) return undefined;
      continue;
    }
    const cut = Math.min(first + Math.ceil(count / unit), end);
    if (replace(words, thread, word, cut, end)) return [first * unit, Math.min(cut * unit, size)];
    // A thief has shortened the span.
  }
}

/** Makes every later claim on a cursor fail. */
export function closeCursor({ size, words }: Claims): void {
  Atomics.store(words, 0, BigInt(size));
}

function steal(words: BigInt64Array, thief: number): boolean {
  while (true) {
    let victim = 0, longest = 0n;
    for (let thread = 0; thread < words.length; thread++) {
      const word = Atomics.load(words, thread);
      if (lengthOf(word) > lengthOf(longest)) [victim, longest] = [thread, word];
    }
    // Units on their way to another thief are not seen here, but that thief will claim them.
    if (lengthOf(longest) === 0) return false;
    const [first, end] = fromWord(longest);
    const middle = Math.floor((first + end) / 2);
    if (!replace(words, victim, longest, first, middle)) continue; // Another came first.
    Atomics.store(words, thief, toWord(middle, end));
    return true;
  }
}

function replace(words: BigInt64Array, at: number, old: bigint, first: number, end: number) {
  return Atomics.compareExchange(words, at, old, toWord(first, end)) === old;
}

function toWord(first: number, end: number): bigint {
  return BigInt(first) << 32n | BigInt(end);
}

function fromWord(word: bigint): Interval {
  return [Number(word >> 32n), Number(word & 0xffffffffn)];
}

function lengthOf(word: bigint): number {
  const [first, end] = fromWord(word);
  return end - first;
}
