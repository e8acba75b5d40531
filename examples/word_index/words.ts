/** What a word is, and how a thread counts them. */

import { here } from "../../mod.ts";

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
  for (const spelling of spellings) add(counts, spelling, 1);
  return spellings.length;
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

export function addPiece(counts: Counts, piece: Uint8Array): Counts {
  addShare(counts, here().id, { pieces: 1, words: countSpellings(piece, counts.spellings) });
  return counts;
}

export function mergeCounts(left: Counts, right: Counts): Counts {
  for (const [spelling, count] of right.spellings) add(left.spellings, spelling, count);
  for (const [id, share] of right.shares) addShare(left, id, share);
  return left;
}

/** The count of each word, from those of its spellings. */
export function foldCounts(spellings: Map<string, number>): Map<string, number> {
  const words = new Map<string, number>();
  for (const [spelling, count] of spellings) add(words, fold(spelling), count);
  return words;
}

function add(counts: Map<string, number>, key: string, count: number): void {
  counts.set(key, (counts.get(key) ?? 0) + count);
}

function addShare({ shares }: Counts, id: number, more: Share): void {
  const { pieces = 0, words = 0 } = shares.get(id) ?? {};
  shares.set(id, { pieces: pieces + more.pieces, words: words + more.words });
}
