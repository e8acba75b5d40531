// Tells a referenced entry from a later one with the same key. Entries that have ever been
// referenced have an id in a second tree, under their key's cell: that is unique while they live.

import { type Arena, box } from "../memory/cell.ts";
import { freeSubtree } from "./builder.ts";
import { seekNumber } from "./descent.ts";
import { Path, Tree } from "./tree.ts";

/** The cells that `<` cannot tell apart stand under boxes that no codec makes. */
function ordinal(cell: number): number {
  return cell !== cell ? box(2 ** 52 - 1) : Object.is(cell, -0) ? box(2 ** 52 - 2) : cell;
}

export class EntryIds {
  readonly #tree: Tree;
  readonly #lastIdWord: number;
  readonly #path = new Path();

  constructor(arena: Arena, state: number, lastIdWord: number) {
    this.#tree = new Tree(arena, state);
    this.#lastIdWord = lastIdWord;
  }

  /** The id of the entry with this key, which gets one if it has none. */
  assign(action: string, keyCell: number): number {
    const known = this.idOf(keyCell);
    if (known !== undefined) return known;
    this.#tree.arena.markWrite();
    const id = ++this.#tree.arena.cells[this.#lastIdWord];
    this.#tree.insert(action, this.#path, ordinal(keyCell), id);
    return id;
  }

  idOf(keyCell: number): number | undefined {
    if (this.#tree.size === 0 || !seekNumber(this.#tree, ordinal(keyCell), this.#path)) return;
    return this.#tree.arena.cells[this.#path.entry + 1];
  }

  forget(keyCell: number): void {
    if (this.idOf(keyCell) !== undefined) this.#tree.remove(this.#path);
  }

  clear(): void {
    freeSubtree(this.#tree, this.#tree);
    this.#tree.adopt(0, 0, 0);
  }
}
