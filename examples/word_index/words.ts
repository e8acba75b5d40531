/** What a word is, and the task that counts words on a worker. */

import type { DistDeque, Locale, SortedMap } from "../../mod.ts";

const WORD = /[\p{L}\p{M}]+/gu;

/** The form in which a word is indexed. */
export function fold(spelling: string): string {
  return spelling.toLowerCase().normalize("NFC");
}

/** Inclusive bounds of the words that start with `prefix`. No word holds U+FFFF. */
export function prefixBounds(prefix: string): { lo: string; hi: string } {
  // A last Σ folds to ς at the end of a word, and inside one to σ, which is the next character.
  const insideWord = fold(`${prefix}a`).slice(0, -1);
  return { lo: fold(prefix), hi: `${insideWord}\uffff` };
}

/** Adds the words of a piece to `counts`, as they are spelled, and returns how many it had. */
export function countSpellings(piece: Uint8Array, counts: Map<string, number>): number {
  const spellings = new TextDecoder().decode(piece).match(WORD) ?? [];
  for (const spelling of spellings) counts.set(spelling, (counts.get(spelling) ?? 0) + 1);
  return spellings.length;
}

/** Counts in a Map of its own, so that it takes the index's lock once a spelling, not once a word. */
export async function countPieces(
  locale: Locale,
  pieces: DistDeque<Uint8Array>,
  index: SortedMap<string, number>,
): Promise<{ localeId: number; pieces: number; words: number }> {
  const counts = new Map<string, number>();
  const share = { localeId: locale.id, pieces: 0, words: 0 };
  for await (const piece of pieces.drain()) {
    share.pieces++;
    share.words += countSpellings(piece, counts);
  }
  for (const [spelling, count] of counts) index.compute(fold(spelling), (old = 0) => old + count);
  return share;
}
