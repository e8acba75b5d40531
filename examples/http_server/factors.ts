// The server's CPU work. The main thread loads this too, for its types and its error classes.

import { checkCancelled, exportToThreads, type SharedMap } from "../../mod.ts";

const LARGEST_PRIME_TRIED = 10_000_000;
const LIMIT = LARGEST_PRIME_TRIED ** 2;
const MAX_CACHED = 100_000;

export type Cache = SharedMap<number, number[]>;

export class HttpError extends Error {
  constructor(readonly status: number, message: string) {
    super(message);
  }
}

export class NotANumber extends HttpError {
  constructor(text: string) {
    super(400, `${JSON.stringify(text)} is not a whole number from 1 up`);
  }
}

export class TooLarge extends HttpError {
  constructor() {
    super(422, `The limit is ${LIMIT}`);
  }
}

/** Costly set-up. A module's variables last as long as their thread, so each makes it once. */
let primes: number[] | undefined;

function sieve(limit: number): number[] {
  const isComposite = new Uint8Array(limit + 1), found = [];
  for (let n = 2; n <= limit; n++) {
    if (isComposite[n]) continue;
    found.push(n);
    for (let multiple = n * n; multiple <= limit; multiple += n) isComposite[multiple] = 1;
  }
  return found;
}

function primeFactors(n: number): number[] {
  const factors = [];
  for (const prime of primes ??= sieve(LARGEST_PRIME_TRIED)) {
    if (prime * prime > n) break;
    checkCancelled();
    for (; n % prime === 0; n /= prime) factors.push(prime);
  }
  return n > 1 ? [...factors, n] : factors;
}

export function factorize(text: string, cache: Cache) {
  if (!/^[1-9]\d*$/.test(text)) throw new NotANumber(text);
  const n = Number(text);
  if (n > LIMIT) throw new TooLarge();
  const hadPrimes = primes !== undefined;
  let cached = true;
  const factors = cache.getOrInsertComputed(n, () => {
    cached = false;
    if (cache.size >= MAX_CACHED) cache.clear();
    return primeFactors(n);
  });
  return { factors, cached, sieved: !hadPrimes && primes !== undefined };
}

exportToThreads(import.meta, { factorize, HttpError, NotANumber, TooLarge });
