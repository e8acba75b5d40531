// A map's entries: a tree of cells, with the codecs and the order that give them meaning.
//
//   state   the tree, the tree of pins, VERSION, BOXED_KEYS, and the last pin's stamp
//
// Callers hold the guard. A method that throws has changed nothing.

import { type Compare, defaultComparator } from "../comparator.ts";
import {
  type Arena,
  type Codec,
  isBox,
  load,
  releaseAll,
  STATE,
  storeAll,
} from "../memory/cell.ts";
import { checkElement, type EltType } from "../memory/elt_type.ts";
import type { Guard } from "../memory/guard.ts";
import { build, dismantle } from "./build.ts";
import { orderBy, seekBy, seekNumber } from "./descent.ts";
import { Pins } from "./pins.ts";
import { COUNT, entryOf, NEXT, Path, Tree, TREE_INTS } from "./tree.ts";

const PINS = STATE + TREE_INTS;
/** Changes whenever entries may have moved, which tells a cursor to find its place again. */
const VERSION = STATE + 2 * TREE_INTS;
/** How many keys are boxes. With none, keys compare as plain numbers. */
const BOXED_KEYS = VERSION + 1;
const LAST_STAMP_WORD = (BOXED_KEYS + 1) / 2;

export const ABSENT: unique symbol = Symbol("absent");

/** Entries as two arrays of one length. */
export interface Columns<K, V> {
  readonly keys: K[];
  readonly values: V[];
}

export interface KeyCodec<K> extends Codec<K> {
  isString(cell: number): boolean;
}

export interface TableParts<K, V> {
  readonly guard: Guard;
  readonly arena: Arena;
  readonly keys: KeyCodec<K>;
  readonly values: Codec<V>;
  readonly keyType: EltType;
  readonly compare: Compare<K>;
}

export abstract class Table<K, V> {
  readonly guard: Guard;
  readonly arena: Arena;
  readonly keys: KeyCodec<K>;
  readonly values: Codec<V>;
  readonly compare: Compare<K>;
  readonly tree: Tree;
  readonly pins: Pins;
  readonly readPath = new Path();
  /** Apart from `readPath`, because the callback of a local write may read. */
  readonly writePath = new Path();
  protected readonly keyType: EltType;
  protected readonly hasDefaultOrder: boolean;
  readonly #order: (cell: number, key: K) => number;

  constructor({ guard, arena, keys, values, keyType, compare }: TableParts<K, V>) {
    this.guard = guard;
    this.arena = arena;
    this.keys = keys;
    this.values = values;
    this.keyType = keyType;
    this.compare = compare;
    this.tree = new Tree(arena, STATE);
    this.pins = new Pins(arena, PINS, LAST_STAMP_WORD);
    this.hasDefaultOrder = compare === defaultComparator;
    this.#order = orderBy(keys, compare);
  }

  /** As `seek`, for a string among strings in the default order. */
  protected abstract seekString(key: string, path: Path): boolean;

  /** The value of `key`, or `ABSENT`. Unlike the other methods, it takes the guard itself. */
  lookUp(action: string, key: K, wantsValue: boolean): V | undefined | typeof ABSENT {
    this.guard.beginRead(action);
    try {
      if (!this.seek(action, key, this.readPath)) return ABSENT;
      return wantsValue ? this.valueAt(this.readPath.entry) : undefined;
    } finally {
      this.guard.end();
    }
  }

  get size(): number {
    return this.tree.size;
  }

  get version(): number {
    return this.arena.ints[VERSION];
  }

  /** Sets `path` to the entry of `key` and returns true, or to where it belongs. */
  seek(action: string, key: K, path: Path): boolean {
    checkElement(action, this.keyType, key);
    return this.isAmongNumbers(key) ? seekNumber(this.tree, key, path) : this.#seekOther(key, path);
  }

  #seekOther(key: K, path: Path): boolean {
    if (this.isAmongStrings(key)) return this.seekString(key, path);
    if (this.tree.root !== 0) return seekBy(this.tree, this.#order, key, path);
    // With nothing to compare it to, this is what refuses a key that has no order.
    this.compare(key, key);
    path.indices[0] = 0;
    return false;
  }

  protected isAmongNumbers(key: K): key is K & number {
    return typeof key === "number" && key === key && this.hasDefaultOrder &&
      this.arena.ints[BOXED_KEYS] === 0 && this.tree.root !== 0;
  }

  /** The default order does not mix kinds, so one string key shows that all are. */
  protected isAmongStrings(key: K): key is K & string {
    return typeof key === "string" && this.hasDefaultOrder && this.tree.root !== 0 &&
      this.keys.isString(this.arena.cells[entryOf(this.tree.root, 0)]);
  }

  /** How many keys are below `key`, or not above it if `inclusive`. */
  rankOf(action: string, key: K, inclusive: boolean): number {
    const found = this.seek(action, key, this.readPath);
    return this.tree.rankOf(this.readPath) + Number(found && inclusive);
  }

  keyAt(entry: number): K {
    return load(this.keys, this.arena.cells[entry]);
  }

  valueAt(entry: number): V {
    return load(this.values, this.arena.cells[entry + 1]);
  }

  entryAtRank(rank: number): [K, V] | undefined {
    if (rank < 0 || rank >= this.size) return undefined;
    this.tree.seekRank(rank, this.readPath);
    return [this.keyAt(this.readPath.entry), this.valueAt(this.readPath.entry)];
  }

  insert(action: string, path: Path, key: K, value: V): void {
    const keyCell = this.keys.store(action, key);
    let valueCell = 0;
    try {
      valueCell = this.values.store(action, value);
      this.insertCells(action, path, keyCell, valueCell);
    } catch (error) {
      this.keys.release(keyCell);
      this.values.release(valueCell);
      throw error;
    }
  }

  insertCells(action: string, path: Path, keyCell: number, valueCell: number): void {
    this.arena.ints[VERSION]++;
    this.tree.insert(action, path, keyCell, valueCell);
    if (isBox(keyCell)) this.arena.ints[BOXED_KEYS]++;
  }

  replace(action: string, entry: number, value: V): void {
    this.replaceCell(entry, this.values.store(action, value));
  }

  replaceCell(entry: number, valueCell: number): void {
    const old = this.arena.cells[entry + 1];
    this.arena.cells[entry + 1] = valueCell;
    if (isBox(old)) this.values.release(old);
  }

  remove(path: Path): void {
    const { cells, ints } = this.arena;
    const keyCell = cells[path.entry];
    const valueCell = cells[path.entry + 1];
    ints[VERSION]++;
    this.tree.remove(path);
    if (!this.pins.isEmpty) this.pins.unpin(keyCell);
    if (isBox(valueCell)) this.values.release(valueCell);
    if (isBox(keyCell)) {
      ints[BOXED_KEYS]--;
      this.keys.release(keyCell);
    }
  }

  removeAtRank(rank: number): void {
    this.tree.seekRank(rank, this.writePath);
    this.remove(this.writePath);
  }

  clear(): void {
    this.pins.clear();
    this.#adopt(0, 0, 0, 0);
    this.arena.reset();
  }

  /** Replaces the contents with entries whose keys ascend. Old and new must fit side by side. */
  assign(action: string, { keys, values }: Columns<K, V>): void {
    if (keys.length === 0) return this.clear();
    const keyCells = storeAll(action, this.keys, keys);
    let valueCells: Float64Array = new Float64Array();
    let built;
    try {
      valueCells = storeAll(action, this.values, values);
      built = build(action, this.tree, keyCells, valueCells);
    } catch (error) {
      releaseAll(this.keys, keyCells);
      releaseAll(this.values, valueCells);
      throw error;
    }
    this.pins.clear();
    dismantle(this.tree, this.tree, (keyCell, valueCell) => {
      this.keys.release(keyCell);
      this.values.release(valueCell);
    });
    let boxedKeys = 0;
    for (let i = 0; i < keyCells.length; i++) if (isBox(keyCells[i])) boxedKeys++;
    this.#adopt(built.root, built.height, keys.length, boxedKeys);
  }

  allKeys(): K[] {
    return this.#column(this.keys, 0);
  }

  allValues(): V[] {
    return this.#column(this.values, 1);
  }

  columns(): Columns<K, V> {
    return { keys: this.allKeys(), values: this.allValues() };
  }

  #column<T>(codec: Codec<T>, offset: number): T[] {
    const { cells, ints } = this.arena;
    const column = new Array<T>(this.size);
    this.tree.seekRank(0, this.readPath);
    for (let leaf = this.readPath.nodes[0], next = 0; leaf !== 0; leaf = ints[2 * leaf + NEXT]) {
      const end = entryOf(leaf, ints[2 * leaf + COUNT]);
      for (let at = entryOf(leaf, 0) + offset; at < end; at += 2) {
        column[next++] = load(codec, cells[at]);
      }
    }
    return column;
  }

  #adopt(root: number, height: number, size: number, boxedKeys: number): void {
    this.tree.adopt(root, height, size);
    this.arena.ints[BOXED_KEYS] = boxedKeys;
    this.arena.ints[VERSION]++;
  }
}
