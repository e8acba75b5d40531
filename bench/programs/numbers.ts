/** Loops of a nanosecond or a few an element, where any cost for each element would show. */

import { forall, parallel, range, reduce, sharedArray } from "@cloister/cloister";
import { type Bounds, chunks, type Pool, program, total } from "./program.ts";

async function sumOfChunks(size: number, pool: Pool, task: (bounds: Bounds) => number) {
  const sums = chunks(size, pool).map((bounds) => pool.run(import.meta.url, task, bounds));
  return total(await Promise.all(sums));
}

export function sumRoots([start, end]: Bounds): number {
  let sum = 0;
  for (let n = start + 1; n <= end; n++) sum += Math.sqrt(n);
  return sum;
}

export const mapSum = program({
  work: "Map and sum over range(1, 1e8)",
  target: 1.5,
  input: () => 1e8,
  ours: (size) => parallel(range(1, size)).map((n) => Math.sqrt(n)).sum(),
  plain: (size) => sumRoots([0, size]),
  piscina: (size, pool) => sumOfChunks(size, pool, sumRoots),
  checksum: Number,
});

/** Whether sample `n`, a point hashed from `n`, falls in the unit circle. */
function isHit(n: number): boolean {
  let x = Math.imul(n ^ n >>> 16, 0x21f0aaad);
  x = Math.imul(x ^ x >>> 15, 0x735a2d97);
  const y = Math.imul(x ^ x >>> 15, 0x2c1b3c6d);
  return (x / 2 ** 31) ** 2 + (y / 2 ** 31) ** 2 < 1;
}

export function countHits([start, end]: Bounds): number {
  let hits = 0;
  // An `if` would be mispredicted so often as to take twice the time.
  for (let n = start; n < end; n++) hits += Number(isHit(n));
  return hits;
}

export const monteCarlo = program({
  work: "Monte Carlo estimate of pi, 100 M samples",
  target: 1.5,
  input: () => 1e8,
  ours: (samples) => parallel(range(0, samples - 1)).filter(isHit).count(),
  plain: (samples) => countHits([0, samples]),
  piscina: (samples, pool) => sumOfChunks(samples, pool, countHits),
  checksum: Number,
});

export function sumIntegers([start, end]: Bounds): number {
  let sum = 0;
  for (let n = start + 1; n <= end; n++) sum += n;
  return sum;
}

export const reduceRange = program({
  work: "reduce over range(1, 1e8)",
  target: 1.5,
  input: () => 1e8,
  ours: (size) => reduce(range(1, size), (a, b) => a + b, 0),
  plain: (size) => sumIntegers([0, size]),
  piscina: (size, pool) => sumOfChunks(size, pool, sumIntegers),
  checksum: Number,
});

export function triadOfBuffers([buffers, bounds]: [ArrayBufferLike[], Bounds]): void {
  triadOf(buffers.map((buffer) => new Float64Array(buffer).subarray(...bounds)));
}

function triadOf([a, b, c]: Float64Array[]): void {
  for (let i = 0; i < a.length; i++) a[i] = b[i] + 3 * c[i];
}

export const triad = program({
  work: "a[i] = b[i] + 3 * c[i] over 20 M shared floats, by forall",
  target: 1.3,
  input: () => [0, 1.5, 2.5].map((value) => sharedArray(Float64Array, 2e7).fill(value)),
  async ours([a, b, c]) {
    await forall(range(0, a.length - 1), (i, a, b, c) => a[i] = b[i] + 3 * c[i], a, b, c);
    return a;
  },
  plain: (arrays) => (triadOf(arrays), arrays[0]),
  async piscina(arrays, pool) {
    const buffers = arrays.map(({ buffer }) => buffer), parts = chunks(arrays[0].length, pool);
    await Promise.all(
      parts.map((part) => pool.run(import.meta.url, triadOfBuffers, [buffers, part])),
    );
    return arrays[0];
  },
  checksum(a) {
    let sum = 0;
    for (let i = 0; i < a.length; i++) sum += a[i];
    a.fill(0); // So that the next run has to write every element too.
    return sum;
  },
});

function double(n: number): number {
  return 2 * n;
}

export const tenElements = program({
  work: "A pipeline of 10 cheap elements, 100 times",
  input: () => range(1, 10).toArray(),
  ours: (numbers) => repeat(() => parallel(numbers).map(double).toArray()),
  plain: (numbers) => repeat(() => numbers.map(double)),
  piscina: (numbers, pool) => repeat(() => pool.run(import.meta.url, doubleAll, numbers)),
  checksum: Number,
});

export function doubleAll(numbers: number[]): number[] {
  return numbers.map(double);
}

async function repeat(work: () => number[] | Promise<number[]>): Promise<number> {
  let sum = 0;
  for (let i = 0; i < 100; i++) sum += total(await work());
  return sum;
}
