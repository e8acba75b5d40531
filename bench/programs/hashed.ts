/** Many threads writing to one hashed collection. */

import { forall, parallel, SharedMap, SharedSet } from "@cloister/cloister";
import { randomWords, seededRandom } from "../support/data.ts";
import { checksumOfTotals, program } from "./program.ts";

const COUNT = 2e6;

/**
 * Each contender splits the text itself. An engine keeps a string's hash, so on strings from an
 * earlier round the plain loop would hash nothing.
 */
const linesOf = (text: string) => text.split("\n");

export const distinct = program<string, { size: number }>({
  work: "2 M strings into a SharedSet",
  target: 1.5,
  input: () => randomWords(COUNT).join("\n"),
  ours: (text) => parallel(linesOf(text)).toSet(),
  plain: (text) => new Set(linesOf(text)),
  others: {
    async "add in forEach"(text) {
      const set = new SharedSet<string>();
      await parallel(linesOf(text)).forEach((line, set) => set.add(line), set);
      return set;
    },
  },
  checksum: ({ size }) => size,
});

export const sharedCounts = program<string, Iterable<[string, number]>>({
  work: "2 M counts over 200,000 strings, by compute on a SharedMap",
  target: 1.2,
  input() {
    const [keys, random] = [randomWords(200_000), seededRandom(7)];
    return Array.from({ length: COUNT }, () => keys[Math.floor(random() * keys.length)]).join("\n");
  },
  async ours(text) {
    const counts = new SharedMap<string, number>();
    await forall(linesOf(text), (key, counts) => counts.compute(key, (n = 0) => n + 1), counts);
    return counts;
  },
  plain(text) {
    const counts = new Map<string, number>();
    for (const key of linesOf(text)) counts.set(key, (counts.get(key) ?? 0) + 1);
    return counts;
  },
  checksum: checksumOfTotals,
});
