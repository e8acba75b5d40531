/** Ends that merge and sort a result as large as their input. */

import { parallel } from "@cloister/cloister";
import { randomWords, seededRandom } from "../support/data.ts";
import { program, total } from "./program.ts";

export const distinctStrings = program<string[], Iterable<[string, number]>>({
  work: "`tally` of 2 M distinct strings, against a `Map` and a sort",
  target: 1.2,
  input: () => randomWords(2e6),
  ours: (words) => parallel(words).tally(),
  plain(words) {
    const counts = new Map<string, number>();
    for (const word of words) counts.set(word, (counts.get(word) ?? 0) + 1);
    return [...counts].sort((a, b) => a[0] < b[0] ? -1 : 1);
  },
  checksum: (counts) => total(Array.from(counts, ([word, count], i) => word.length * count * i)),
});

interface Order {
  id: number;
  customer: string;
  amount: number;
}

export const sortRecords = program<Order[], Order[]>({
  work: "`toSorted` of 1 M records",
  target: 1.2,
  input() {
    const random = seededRandom(7);
    return randomWords(1e6).map((customer, id) => {
      return { id, customer, amount: Math.floor(1e7 * random()) / 100 };
    });
  },
  ours: (orders) => parallel(orders).toSorted((a, b) => a.amount - b.amount),
  plain: (orders) => orders.toSorted((a, b) => a.amount - b.amount),
  checksum: (orders) => total(orders.map(({ id }, i) => id % 1000 * (i % 1000))),
});
