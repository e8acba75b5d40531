/** The index: a shared map that workers fill, and that the page's thread reads directly. */

import { forall, here, on, parallel, readLines, SortedMap } from "../../mod.ts";

export type Entry = [word: string, count: number];

export const index: SortedMap<string, number> = new SortedMap([], {
  parSafe: true,
  keyType: "string",
  valType: "float64",
  maxBytes: 2 ** 30,
});

function wordsOf(line: string): string[] {
  if (line.includes("\0")) throw new Error("it is binary, or not UTF-8 or marked UTF-16");
  return line.match(/[\p{L}\p{M}]+/gu) ?? [];
}

/** How often each spelling comes in a file. The index is not touched, so a bad file adds no word. */
export async function countSpellings(
  file: File,
  signal: AbortSignal,
  onProgress: (bytesDone: number) => void,
): Promise<Entry[]> {
  const lines = parallel(readLines(file), {
    signal,
    onProgress: ({ bytesDone = 0 }) => onProgress(bytesDone),
  });
  return (await lines.flatMap(wordsOf).tally()).toArray();
}

export function addToIndex(spellings: Entry[]): Promise<void> {
  return forall(spellings, ([spelling, count], index) => {
    index.compute(spelling.toLowerCase().normalize("NFC"), (old = 0) => old + count);
  }, index);
}

/** This looks at every word, so a worker does it. Equal counts stay in the words' order. */
export function commonest(limit: number): Promise<Entry[]> {
  return on(
    here(),
    (index, limit) => [...index].sort((a, b) => b[1] - a[1]).slice(0, limit),
    index,
    limit,
  );
}

/** This takes O(log n), so the page's own thread does it at each keystroke. */
export function startingWith(typed: string, limit: number): Entry[] {
  // A last Σ is ς in a word that ends there, and σ in one that goes on.
  const prefixes = new Set([typed.toLowerCase(), `${typed}a`.toLowerCase().slice(0, -1)]);
  return prefixes.values()
    .flatMap((prefix) => index.range({ prefix: prefix.normalize("NFC") }))
    .take(limit).toArray();
}
