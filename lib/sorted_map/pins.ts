// Tells a referenced entry from a later one with the same key. Entries that have ever been
// referenced have a stamp in a second tree, under their key's cell: that is unique while they live.

import { type Arena, box } from "../memory/cell.ts";
import { dismantle } from "./builder.ts";
import { seekNumber } from "./descent.ts";
import { Path, Tree } from "./tree.ts";

/** The cells that `<` cannot tell apart stand under boxes that no codec makes. */
function ordinal(cell: number): number {
  return cell !== cell ? box(2 ** 52 - 1) : Object.is(cell, -0) ? box(2 ** 52 - 2) : cell;
}

export class Pins {
  readonly #tree: Tree;
  readonly #lastStampWord: number;
  readonly #path = new Path();

  constructor(arena: Arena, state: number, lastStampWord: number) {
    this.#tree = new Tree(arena, state);
    this.#lastStampWord = lastStampWord;
  }

  /** The stamp of the entry with this key, which gets one if it has none. */
  pin(action: string, keyCell: number): number {
    const known = this.stampOf(keyCell);
    if (known !== undefined) return known;
    this.#tree.arena.markWrite();
    const stamp = ++this.#tree.arena.cells[this.#lastStampWord];
    this.#tree.insert(action, this.#path, ordinal(keyCell), stamp);
    return stamp;
  }

  stampOf(keyCell: number): number | undefined {
    if (this.#tree.size === 0 || !seekNumber(this.#tree, ordinal(keyCell), this.#path)) return;
    return this.#tree.arena.cells[this.#path.entry + 1];
  }

  unpin(keyCell: number): void {
    if (this.stampOf(keyCell) !== undefined) this.#tree.remove(this.#path);
  }

  clear(): void {
    dismantle(this.#tree, this.#tree);
    this.#tree.adopt(0, 0, 0);
  }
}
