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

/** A line, in pieces that end between words, so that threads can share even a huge one. */
export function splitLine(line: string): string[] {
  if (line.includes("\0")) {
    throw new Error("it has NUL bytes, so it is not text");
  }
  return line.length <= 65_536 ? [line] : line.match(/[^]{1,65536}[\p{L}\p{M}]*/gu)!;
}

/** What one thread has counted, or several together. */
export interface Counts {
  /** Words are folded at the end: once a spelling, rather than once a use. */
  readonly spellings: Map<string, { count: number }>;
  /** How much each locale has done. */
  readonly shares: Share[];
}

export interface Share {
  readonly locale: number;
  pieces: number;
  characters: number;
  words: number;
}

export function newCounts(): Counts {
  return {
    spellings: new Map(),
    shares: [{ locale: here().id, pieces: 0, characters: 0, words: 0 }],
  };
}

export function countPiece(counts: Counts, piece: string): Counts {
  const { spellings, shares: [share] } = counts, found = piece.match(/[\p{L}\p{M}]+/gu) ?? [];
  for (const spelling of found) {
    const known = spellings.get(spelling);
    if (known === undefined) spellings.set(spelling, { count: 1 });
    else known.count++;
  }
  share.pieces++;
  share.characters += piece.length;
  share.words += found.length;
  return counts;
}

export function mergeCounts({ spellings, shares }: Counts, right: Counts): Counts {
  for (const [spelling, { count }] of right.spellings) {
    spellings.set(spelling, { count: count + (spellings.get(spelling)?.count ?? 0) });
  }
  for (const more of right.shares) {
    const share = shares.find(({ locale }) => locale === more.locale);
    if (share === undefined) shares.push(more);
    else for (const what of ["pieces", "characters", "words"] as const) share[what] += more[what];
  }
  return { spellings, shares };
}

/** The count of each word, from those of its spellings. */
export function foldCounts({ spellings }: Counts): Map<string, number> {
  const words = new Map<string, number>();
  for (const [spelling, { count }] of spellings) {
    const word = fold(spelling);
    words.set(word, (words.get(word) ?? 0) + count);
  }
  return words;
}
