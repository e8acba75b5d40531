/**
 * What a word is, and how a thread counts them. The tasks capture nothing, so they travel as source,
 * and another machine needs no copy of this file.
 */

import { here } from "../../mod.ts";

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

/** The words of a piece, as they are spelled. */
export function spellingsOf(piece: Uint8Array): string[] {
  return new TextDecoder().decode(piece).match(/[\p{L}\p{M}]+/gu) ?? [];
}

/** The same work as the tasks do, for a program without a pipeline. Gives how many words it had. */
export function countSpellings(piece: Uint8Array, spellings: Map<string, number>): number {
  const found = spellingsOf(piece);
  addSpellings({ spellings, shares: new Map() }, found);
  return found.length;
}

/** What one thread has counted, or several together. */
export interface Counts {
  /** Words are folded at the end: once a spelling, rather than once a use. */
  readonly spellings: Map<string, number>;
  /** How much each locale has done, by its id. */
  readonly shares: Map<number, Share>;
}

export interface Share {
  pieces: number;
  words: number;
}

export function addSpellings({ spellings, shares }: Counts, found: string[]): Counts {
  for (const spelling of found) spellings.set(spelling, (spellings.get(spelling) ?? 0) + 1);
  const { pieces = 0, words = 0 } = shares.get(here().id) ?? {};
  shares.set(here().id, { pieces: pieces + 1, words: words + found.length });
  return { spellings, shares };
}

export function mergeCounts({ spellings, shares }: Counts, right: Counts): Counts {
  for (const [spelling, count] of right.spellings) {
    spellings.set(spelling, (spellings.get(spelling) ?? 0) + count);
  }
  for (const [id, more] of right.shares) {
    const { pieces = 0, words = 0 } = shares.get(id) ?? {};
    shares.set(id, { pieces: pieces + more.pieces, words: words + more.words });
  }
  return { spellings, shares };
}

/** The count of each word, from those of its spellings. */
export function foldCounts(spellings: Map<string, number>): Map<string, number> {
  const words = new Map<string, number>();
  for (const [spelling, count] of spellings) {
    const word = fold(spelling);
    words.set(word, (words.get(word) ?? 0) + count);
  }
  return words;
}
