// Iteration over a map. A cursor holds nothing between steps. While the map's version stands, it
// walks the leaves; after a change, it finds its place again from the last key that it gave.

import { reading } from "../memory/guard.ts";
import { LocalTable } from "./local_table.ts";
import type { Table } from "./table.ts";
import type { RangeOptions } from "./types.ts";
import { Walk } from "./walk.ts";

const ACTION = "iterate over map";

/** The ranks of the first key within the bounds, and of the first beyond them. */
export function ranksOf<K, V>(
  action: string,
  table: Table<K, V>,
  { lo, hi }: RangeOptions<K>,
): [start: number, end: number] {
  return [
    lo === undefined ? 0 : table.rankOf(action, lo, false),
    hi === undefined ? table.size : table.rankOf(action, hi, true),
  ];
}

export class Cursor<K, V> {
  /** The entry that `advance` last moved to. */
  key = undefined as K;
  value = undefined as V;
  readonly #table: Table<K, V>;
  /** The table again, if it is local: then a step runs no code of the user's and needs no guard. */
  readonly #local: LocalTable<K, V> | undefined;
  readonly #range: RangeOptions<K>;
  readonly #wantsValues: boolean;
  readonly #walk: Walk;
  #version = 0;
  /** How many entries the walk had when the cursor last found its place. */
  #planned = 0;
  #hasMoved = false;
  #done = false;
  /** A shared map's last key, as a copy of our own: the caller may change the one it was given. */
  #ownKey = undefined as K;

  constructor(table: Table<K, V>, range: RangeOptions<K>, wantsValues: boolean) {
    this.#table = table;
    this.#local = table instanceof LocalTable ? table : undefined;
    this.#range = range;
    this.#wantsValues = wantsValues;
    this.#walk = new Walk(table.tree, range.reverse === true);
    reading(table, ACTION, () => this.#findPlace());
  }

  /** Moves to the next entry, or returns false from now on. */
  advance(): boolean {
    const local = this.#local;
    const walk = this.#walk;
    if (local === undefined || walk.remaining === 0 || local.version !== this.#version) {
      return this.#advanceUnderGuard();
    }
    this.key = local.keyAt(walk.entry);
    this.value = local.valueAt(walk.entry);
    walk.advance();
    return true;
  }

  #advanceUnderGuard(): boolean {
    return !this.#done && reading(this.#table, ACTION, (table) => {
      const walk = this.#walk;
      if (table.version !== this.#version) this.#findPlace();
      this.#done = walk.remaining === 0;
      if (this.#done) return false;
      const key = table.keyAt(walk.entry);
      if (this.#wantsValues) this.value = table.valueAt(walk.entry);
      this.#ownKey = typeof key === "object" ? table.keyAt(walk.entry) : key;
      this.key = key;
      walk.advance();
      return true;
    });
  }

  #findPlace(): void {
    const table = this.#table;
    let [start, end] = ranksOf(ACTION, table, this.#range);
    this.#hasMoved ||= this.#walk.remaining !== this.#planned;
    if (this.#hasMoved) {
      const lastKey = this.#local === undefined ? this.#ownKey : this.key;
      if (this.#range.reverse) end = table.rankOf(ACTION, lastKey, false);
      else start = table.rankOf(ACTION, lastKey, true);
    }
    this.#planned = this.#walk.cover(start, end, table.readPath).remaining;
    this.#version = table.version;
  }
}

abstract class CursorIterator<K, V, R> extends Iterator<R, undefined> {
  protected readonly cursor: Cursor<K, V>;

  constructor(cursor: Cursor<K, V>) {
    super();
    this.cursor = cursor;
  }
}

// Each makes one result object for both outcomes, which V8 can then leave unallocated.

export class KeyIterator<K, V> extends CursorIterator<K, V, K> {
  next(): IteratorResult<K, undefined> {
    const done = !this.cursor.advance();
    return { value: done ? undefined : this.cursor.key, done } as IteratorResult<K, undefined>;
  }
}

export class ValueIterator<K, V> extends CursorIterator<K, V, V> {
  next(): IteratorResult<V, undefined> {
    const done = !this.cursor.advance();
    return { value: done ? undefined : this.cursor.value, done } as IteratorResult<V, undefined>;
  }
}

export class EntryIterator<K, V> extends CursorIterator<K, V, [K, V]> {
  next(): IteratorResult<[K, V], undefined> {
    const done = !this.cursor.advance();
    const value = done ? undefined : [this.cursor.key, this.cursor.value];
    return { value, done } as IteratorResult<[K, V], undefined>;
  }
}
