// A map's entries: a tree of cells, with the codecs and the order that give them meaning.
//
//   state   the tree, the tree of entry ids, VERSION, BOXED_KEYS, and the last entry id
//
// Callers hold the guard. A method that throws has changed nothing.

import { checkElement, type EltType } from "../codec/elt_type.ts";
import {
  checkOrdered,
  type Compare,
  defaultComparator,
  isBuiltIn,
  nullsLastComparator,
} from "../comparator.ts";
import { type Arena, type Codec, isBox, STATE } from "../memory/cell.ts";
import type { Guard } from "../sync/guard.ts";
import { Builder, type Built, freeSubtree, wordsFor } from "./builder.ts";
import { seekNumber } from "./descent.ts";
import { CHILD, COUNT, entryOf } from "./node.ts";
import { EntryIds } from "./entry_ids.ts";
import { type Path, Tree, TREE_INTS } from "./tree.ts";
import { Scan } from "./scan.ts";

const ENTRY_IDS = STATE + TREE_INTS;
/** Changes whenever entries may have moved, which tells a cursor to find its place again. */
export const VERSION = STATE + 2 * TREE_INTS;
/** How many keys are boxes. With none, keys compare as plain numbers. */
export const BOXED_KEYS = VERSION + 1;
const LAST_ID_WORD = (BOXED_KEYS + 1) / 2;

export const ABSENT: unique symbol = Symbol("absent");

export interface KeyCodec<K> extends Codec<K> {
  isString(cell: number): boolean;
}

export abstract class MapStore<K, V> {
  readonly tree: Tree;
  readonly entryIds: EntryIds;
  /** Whether numbers and strings are in the default order. */
  readonly hasDefaultOrder: boolean;

  constructor(
    readonly guard: Guard,
    readonly arena: Arena,
    readonly keys: KeyCodec<K>,
    readonly values: Codec<V>,
    readonly keyType: EltType,
    readonly valType: EltType,
    readonly compare: Compare<K>,
  ) {
    this.tree = new Tree(arena, STATE);
    this.entryIds = new EntryIds(arena, ENTRY_IDS, LAST_ID_WORD);
    this.hasDefaultOrder = compare === defaultComparator || compare === nullsLastComparator;
  }

  /** The place of the operation in progress, which `seek` sets. No nested operation moves it. */
  abstract get path(): Path;

  /** As `seek`, for a string among strings in the default order. */
  protected abstract seekString(key: K & string, path: Path): boolean;

  /** As `seek`, for any key in a tree that is not empty. */
  protected abstract seekByComparing(key: K, path: Path): boolean;

  abstract keyAt(entry: number): K;

  abstract valueAt(entry: number): V;

  /** The value of `key`, or `ABSENT`. Unlike the other methods, it takes the guard itself. */
  lookUp(action: string, key: K, wantsValue: boolean): V | undefined | typeof ABSENT {
    this.guard.beginRead(action);
    try {
      if (!this.seek(action, key)) return ABSENT;
      return wantsValue ? this.valueHere : undefined;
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
  seek(action: string, key: K): boolean {
    const { tree, path } = this;
    checkElement(action, this.keyType, key);
    const found = this.seekPlain(key, path);
    if (found !== undefined) return found;
    if (tree.root !== 0) return this.seekByComparing(key, path);
    this.checkKey(action, key);
    path.indices[0] = 0;
    return false;
  }

  /** Sets `path` to the entry with `rank` before it, or to the end if `rank` is `size`. */
  seekRank(rank: number): void {
    this.tree.seekRank(rank, this.path);
  }

  /** Refuses a key that misfits or has no order, where there is no other key to compare it with. */
  checkKey(action: string, key: K): void {
    checkElement(action, this.keyType, key);
    if (isBuiltIn(this.compare)) checkOrdered(key, this.compare);
    else this.compare(key, key);
  }

  /** As `seek`, for a number or a string among its own kind in the default order. */
  protected seekPlain(key: K, path: Path): boolean | undefined {
    const { tree, arena } = this;
    if (!this.hasDefaultOrder || tree.root === 0) return undefined;
    if (typeof key === "number" && key === key && arena.ints[BOXED_KEYS] === 0) {
      return seekNumber(tree, key, path);
    }
    if (typeof key === "string" && this.#hasOnlyStrings()) return this.seekString(key, path);
  }

  /** Kinds do not mix, so one string key shows that all are. Where nulls may follow, it is the last. */
  #hasOnlyStrings(): boolean {
    const { tree, arena: { cells, ints } } = this;
    let entry = entryOf(tree.root, 0);
    if (this.compare === nullsLastComparator) {
      for (let level = tree.height, node = tree.root; level >= 0; level--) {
        entry = entryOf(node, ints[2 * node + COUNT] - 1);
        node = ints[2 * entry + CHILD];
      }
    }
    return this.keys.isString(cells[entry]);
  }

  /** How many keys are below `key`, or not above it if `inclusive`. */
  rankOf(action: string, key: K, inclusive: boolean): number {
    const found = this.seek(action, key);
    return this.tree.rankOf(this.path) + Number(found && inclusive);
  }

  entryAt(entry: number): [K, V] {
    return [this.keyAt(entry), this.valueAt(entry)];
  }

  entryAtRank(rank: number): [K, V] | undefined {
    if (rank < 0 || rank >= this.size) return undefined;
    this.seekRank(rank);
    return this.entryAt(this.path.entry);
  }

  /** The value of the entry at `path`. */
  get valueHere(): V {
    return this.valueAt(this.path.entry);
  }

  /** Puts an entry at `path`. */
  insert(action: string, key: K, value: V): void {
    const keyCell = this.keys.store(action, key);
    let valueCell = 0;
    try {
      valueCell = this.values.store(action, value);
      this.insertCells(action, keyCell, valueCell);
    } catch (error) {
      this.keys.release(keyCell);
      this.values.release(valueCell);
      throw error;
    }
  }

  insertCells(action: string, keyCell: number, valueCell: number): void {
    this.#beginReshaping();
    this.tree.insert(action, this.path, keyCell, valueCell);
    if (isBox(keyCell)) this.arena.ints[BOXED_KEYS]++;
  }

  /** Replaces the value at `path`. */
  replace(action: string, value: V): void {
    this.replaceCell(this.values.store(action, value));
  }

  /** As `replace`. In a shared map, what is there already is not written: see `SharedCodec.isStored`. */
  replaceIfChanged(action: string, value: V): void {
    this.replace(action, value);
  }

  replaceCell(valueCell: number): void {
    const { entry } = this.path;
    const old = this.arena.cells[entry + 1];
    this.arena.markWrite();
    this.arena.cells[entry + 1] = valueCell;
    this.values.release(old);
  }

  /** Takes out the entry at `path`. */
  remove(): void {
    const { path } = this;
    const { cells, ints } = this.arena;
    const keyCell = cells[path.entry];
    const valueCell = cells[path.entry + 1];
    this.#beginReshaping();
    this.tree.remove(path);
    this.entryIds.forget(keyCell);
    if (isBox(keyCell)) ints[BOXED_KEYS]--;
    this.values.release(valueCell);
    this.keys.release(keyCell);
  }

  removeAtRank(rank: number): void {
    this.seekRank(rank);
    this.remove();
  }

  clear(): void {
    this.#beginReshaping();
    this.entryIds.clear();
    this.tree.adopt(0, 0, 0);
    this.arena.ints[BOXED_KEYS] = 0;
    this.arena.reset();
  }

  /** Replaces the contents with at most `size` entries. Old and new must fit side by side. */
  rebuild(action: string, size: number, fill: (builder: Builder<K, V>) => void): void {
    const builder = this.newBuilder(action, size);
    let built;
    try {
      fill(builder);
      built = builder.finish();
    } catch (error) {
      builder.abandon();
      throw error;
    }
    this.adopt(built);
  }

  newBuilder(action: string, size: number): Builder<K, V> {
    if (this.size === 0) this.arena.reserve?.(wordsFor(size));
    return new Builder(action, this);
  }

  /** Replaces the contents with what its builder has made. */
  adopt({ root, height, size, boxedKeys }: Built): void {
    this.#beginReshaping();
    this.entryIds.clear();
    freeSubtree(this.tree, this.tree, this.keys, this.values);
    this.tree.adopt(root, height, size);
    this.arena.ints[BOXED_KEYS] = boxedKeys;
  }

  scan(): Scan {
    return new Scan(this.tree, false).start(0, this.size);
  }

  /** What `read` makes of each entry, in order. */
  collect<R>(read: (entry: number) => R): R[] {
    const results = new Array<R>(this.size);
    for (let scan = this.scan(), i = 0; scan.remaining > 0; scan.advance()) {
      results[i++] = read(scan.entry);
    }
    return results;
  }

  /** Comes before any write that may move entries. */
  #beginReshaping(): void {
    this.arena.markWrite();
    this.arena.ints[VERSION]++;
  }
}
