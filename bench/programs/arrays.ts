/** Programs whose result is as large as their input. */

import { parallel, sharedArray, sort } from "@cloister/cloister";
import { randomWords, seededRandom } from "../support/data.ts";
import { chunks, program, total } from "./program.ts";

export function sortPart([buffer, offset, length]: [ArrayBufferLike, number, number]): void {
  new Float64Array(buffer, offset, length).sort();
}

function mergeSorted(a: Float64Array, b: Float64Array): Float64Array {
  const merged = new Float64Array(a.length + b.length);
  let i = 0, j = 0;
  while (i < a.length && j < b.length) merged[i + j] = a[i] <= b[j] ? a[i++] : b[j++];
  merged.set(i < a.length ? a.subarray(i) : b.subarray(j), i + j);
  return merged;
}

export const sortFloats = program<Float64Array, Float64Array>({
  work: "Sort a copy of 4 M floats",
  target: 1.5,
  input: () => Float64Array.from({ length: 4e6 }, seededRandom(4)).map((x) => Math.tan(3 * x)),
  ours: (floats) => sort(floats.slice()),
  plain: (floats) => floats.slice().sort(),
  async piscina(floats, pool) {
    const shared = sharedArray(Float64Array, floats),
      size = Math.ceil(floats.length / pool.threads);
    const parts = Array.from(
      { length: pool.threads },
      (_, i): Float64Array => shared.subarray(i * size, (i + 1) * size),
    );
    await Promise.all(
      parts.map(({ buffer, byteOffset, length }) =>
        pool.run(import.meta.url, sortPart, [buffer, byteOffset, length])
      ),
    );
    while (parts.length > 1) parts.push(mergeSorted(parts.shift()!, parts.shift()!));
    return parts[0];
  },
  checksum: (sorted) => sorted.reduce((sum, x, i) => sum + Math.atan(x) * i, 0),
});

interface Loan {
  id: number;
  holder: string;
  amount: number;
  rate: number;
  tags: string[];
}

/** About 10 us of arithmetic. */
function assess({ id, holder, amount, rate, tags }: Loan) {
  let balance = amount;
  for (let day = 0; day < 900; day++) balance += Math.sqrt(balance) * rate / 365;
  return { id, holder: holder.toUpperCase(), balance, risky: balance > 5e4 || tags.length > 1 };
}

export function assessAll(loans: Loan[]) {
  return loans.map(assess);
}

export const records = program({
  work: "Map 30,000 records to records, 10 us each",
  target: 1.4,
  input() {
    const random = seededRandom(6);
    return randomWords(30_000).map((holder, id): Loan => {
      const tags = ["retail", "overdue"].slice(0, id % 3);
      return { id, holder, amount: 1e5 * random(), rate: random() / 10, tags };
    });
  },
  ours: (loans) => parallel(loans).map(assess).toArray(),
  plain: assessAll,
  async piscina(loans, pool) {
    const parts = chunks(loans.length, pool)
      .map((bounds) => pool.run(import.meta.url, assessAll, loans.slice(...bounds)));
    return (await Promise.all(parts)).flat();
  },
  checksum: (results) => total(results.map((each, i) => each.balance * i + Number(each.risky))),
});
