/** Grouping the contents of many short strings. */

import { parallel } from "@cloister/cloister";
import { randomWords, seededRandom } from "../support/data.ts";
import { checksumOfTotals, chunks, mergeTotals, type Pool, program, prose } from "./program.ts";

type Totals = Iterable<[string, number]>;

async function totalsOfChunks(lines: string[], pool: Pool, task: typeof countWords) {
  const parts = chunks(lines.length, pool).map((bounds) => lines.slice(...bounds));
  return mergeTotals(await Promise.all(parts.map((part) => pool.run(import.meta.url, task, part))));
}

/** It looks a key up once, where `set(key, get(key) + amount)` would do so twice. */
export class Sums {
  readonly #cells = new Map<string, { sum: number }>();

  add(key: string, amount: number): void {
    const cell = this.#cells.get(key);
    if (cell === undefined) this.#cells.set(key, { sum: amount });
    else cell.sum += amount;
  }

  toMap(): Map<string, number> {
    return new Map(this.#cells.entries().map(([key, { sum }]) => [key, sum]));
  }
}

export function countWords(lines: string[]): Map<string, number> {
  const counts = new Sums();
  for (const line of lines) {
    for (const word of line.split(" ")) counts.add(word, 1);
  }
  return counts.toMap();
}

export const wordCount = program<string[], Totals>({
  work: "Word count of 20 MB of prose, from an array of lines",
  target: 1.1,
  input: () => prose(2e7).split("\n"),
  ours: (lines) => parallel(lines).flatMap((line) => line.split(" ")).tally(),
  plain: countWords,
  piscina: (lines, pool) => totalsOfChunks(lines, pool, countWords),
  checksum: checksumOfTotals,
});

function orders(count: number): string[] {
  const random = seededRandom(5), cities = randomWords(1000);
  const below = (limit: number) => Math.floor(random() * limit);
  const order = (id: number) =>
    `${id},2024-${1 + below(12)}-${1 + below(28)},${cities[below(1000)]},${below(9)},${
      below(1e4) / 100
    }`;
  // Joined and split, as lines that were read from a file are.
  return Array.from({ length: count }, (_, id) => order(id)).join("\n").split("\n");
}

export function sumSales(lines: string[]): Map<string, number> {
  const sales = new Sums();
  for (const line of lines) {
    const [, , city, quantity, price] = line.split(",");
    sales.add(city, Number(quantity) * Number(price));
  }
  return sales.toMap();
}

export const csv = program<string[], Totals>({
  work: "Parse and group 1 M CSV lines",
  target: 1.3,
  input: () => orders(1e6),
  ours: (lines) =>
    parallel(lines).map((line) => {
      const [, , city, quantity, price] = line.split(",");
      return [city, Number(quantity) * Number(price)];
    }).reduceByKey((a, b) => a + b),
  plain: sumSales,
  piscina: (lines, pool) => totalsOfChunks(lines, pool, sumSales),
  checksum: checksumOfTotals,
});
