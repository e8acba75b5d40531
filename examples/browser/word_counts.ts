/** The index: a shared map that workers fill, and that the page's thread reads directly. */

import { here, on, parallel, SortedMap } from "../../mod.ts";
import { piecesOf } from "./pieces.ts";

export type Entry = [word: string, count: number];

export interface Listener {
  /** From 0 to 1. */
  onProgress(share: number): void;
  onRefusal(file: File, cause: string): void;
}

export const index: SortedMap<string, number> = new SortedMap([], {
  parSafe: true,
  keyType: "string",
  valType: "float64",
  maxBytes: 2 ** 30,
});

/** It counts in a Map of its own, so that it takes the index's lock once a spelling. */
function countWords(text: string, index: SortedMap<string, number>): void {
  const counts = new Map<string, number>();
  for (const word of text.match(/[\p{L}\p{M}]+/gu) ?? []) {
    counts.set(word, (counts.get(word) ?? 0) + 1);
  }
  for (const [word, count] of counts) {
    index.compute(word.toLowerCase().normalize("NFC"), (old = 0) => old + count);
  }
}

export async function addFiles(files: File[], { onProgress, onRefusal }: Listener): Promise<void> {
  const total = files.reduce((sum, { size }) => sum + size, 0);
  /** How many bytes the first so many pieces stand for. */
  const bytesBefore = [0];

  async function* texts(): AsyncGenerator<string> {
    for (const file of files) {
      try {
        // A first pass checks the whole file, so that a bad one adds no word.
        for await (const _ of piecesOf(file));
        for await (const { text, bytes } of piecesOf(file)) {
          bytesBefore.push(bytesBefore.at(-1)! + bytes);
          yield text;
        }
      } catch (error) {
        onRefusal(file, (error as Error).message);
      }
    }
  }

  await parallel(texts(), {
    onProgress: ({ done }) => onProgress(bytesBefore[done] / (total || 1)),
  })
    .forEach(countWords, index);
  onProgress(1);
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
