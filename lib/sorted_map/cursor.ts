// Iteration over a map. A cursor holds nothing between steps. While the map's version stands, it
// walks the leaves; after a change, it finds its place again from the last key that it gave.

import { reading } from "../sync/guard.ts";
import { outOfLine } from "../runtime/out_of_line.ts";
import { Specialized } from "../runtime/specialize.ts";
import { LocalTable } from "./local_table.ts";
import { type Table, VERSION } from "./table.ts";
import type { RangeOptions } from "./types.ts";
import { Walk } from "./walk.ts";

const VERSION_AT = VERSION;
const ACTION = "iterate over map";
/** From this many entries, a loop of its own pays for the time that V8 takes to optimise it. */
const LARGE_SCAN = 1000;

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

type Visit<K, V, M> = (value: V, key: K, map: M) => void;

/** `Cursor.advance` over the run of a leaf, with the state in registers. It returns the last key. */
const runVisitors = new Specialized({ VERSION }, ({ VERSION }) =>
<K, V, M>(
  { arena, keys, values }: LocalTable<K, V>,
  start: number,
  end: number,
  version: number,
  key: K,
  visit: Visit<K, V, M>,
  map: M,
): K => {
  for (let at = start; at !== end && arena.ints[VERSION] === version; at += 2) {
    key = keys.loadAt(arena, at);
    visit(values.loadAt(arena, at + 1), key, map);
  }
  return key;
});

/** The iterators are cursors themselves, which saves each step a load and a check. */
abstract class Cursor<K, V, R> extends Iterator<R, undefined> {
  /** The entry that it last moved to. */
  #key = undefined as K;
  #value = undefined as V;
  readonly #table: Table<K, V>;
  /** The table again, if it is local: then a step runs no code of the user's and needs no guard. */
  readonly #local: LocalTable<K, V> | undefined;
  readonly #range: RangeOptions<K>;
  readonly #wantsValues: boolean;
  readonly #walk: Walk;
  /** The run of a local leaf that can be read unguarded. The walk is already beyond it. */
  #next = 0;
  #end = 0;
  readonly #step: number = 0;
  #version = 0;
  #state: "new" | "moving" | "done" = "new";
  /** A shared map's last key, as a copy of our own: the caller may change the one it was given. */
  #ownKey = undefined as K;

  constructor(table: Table<K, V>, range: RangeOptions<K>, wantsValues: boolean) {
    super();
    this.#table = table;
    this.#local = table instanceof LocalTable ? table : undefined;
    this.#range = range;
    this.#wantsValues = wantsValues;
    this.#walk = new Walk(table.tree, range.reverse === true);
    this.#step = this.#walk.step;
    reading(table, ACTION, () => this.#findPlace());
  }

  protected get key(): K {
    return this.#key;
  }

  protected get value(): V {
    return this.#value;
  }

  /** Moves to the next entry, or returns false from now on. */
  protected advance(): boolean {
    if (!this.#isInRun()) return outOfLine(this.#advanceUnderGuard, this);
    const { arena, keys, values } = this.#local!;
    const entry = this.#next;
    this.#key = keys.loadAt(arena, entry);
    if (this.#wantsValues) this.#value = values.loadAt(arena, entry + 1);
    this.#next = entry + this.#step;
    return true;
  }

  /** As `advance`, but it returns the entry, which saves the trip through `key` and `value`. */
  protected nextEntry(): [K, V] | undefined {
    if (!this.#isInRun()) {
      return outOfLine(this.#advanceUnderGuard, this) ? [this.#key, this.#value] : undefined;
    }
    const { arena, keys, values } = this.#local!;
    const entry = this.#next;
    const key = keys.loadAt(arena, entry);
    const value = values.loadAt(arena, entry + 1);
    this.#key = key;
    this.#next = entry + this.#step;
    return [key, value];
  }

  #isInRun(): boolean {
    return this.#next !== this.#end && this.#local!.arena.ints[VERSION_AT] === this.#version;
  }

  /** Shows `callback` each remaining entry, for a cursor that goes forwards. */
  visitAll<M>(callback: Visit<K, V, M>, thisArg: unknown, map: M): void {
    const local = this.#local;
    const large = local !== undefined && this.#walk.remaining >= LARGE_SCAN;
    const visitRun = large ? runVisitors.for(callback) : runVisitors.general;
    const visit = thisArg === undefined ? callback : callback.bind(thisArg);
    while (this.#advanceUnderGuard()) {
      visit(this.#value, this.#key, map);
      if (local === undefined) continue;
      this.#key = visitRun(local, this.#next, this.#end, this.#version, this.#key, visit, map);
    }
  }

  #advanceUnderGuard(): boolean {
    if (this.#state === "done") return false;
    const table = this.#table;
    const walk = this.#walk;
    table.guard.beginRead(ACTION);
    try {
      if (table.version !== this.#version) this.#findPlace();
      if (walk.remaining === 0) {
        this.#state = "done";
        return false;
      }
      const entry = walk.entry;
      const key = table.keyAt(entry);
      if (this.#wantsValues) this.#value = table.valueAt(entry);
      this.#ownKey = typeof key === "object" ? table.keyAt(entry) : key;
      this.#key = key;
      this.#state = "moving";
      const run = this.#local === undefined ? 1 : walk.run;
      this.#next = entry + walk.step;
      this.#end = entry + run * walk.step;
      walk.advance(run);
      return true;
    } finally {
      table.guard.end();
    }
  }

  #findPlace(): void {
    const table = this.#table;
    let [start, end] = ranksOf(ACTION, table, this.#range);
    if (this.#state === "moving") {
      const lastKey = this.#local === undefined ? this.#ownKey : this.#key;
      if (this.#range.reverse) end = table.rankOf(ACTION, lastKey, false);
      else start = table.rankOf(ACTION, lastKey, true);
    }
    this.#walk.cover(start, end, table.readPath);
    this.#next = this.#end;
    this.#version = table.version;
  }
}

// Each makes one result object for both outcomes, which V8 can then leave unallocated.

export class KeyIterator<K, V> extends Cursor<K, V, K> {
  next(): IteratorResult<K, undefined> {
    const done = !this.advance();
    return { value: done ? undefined : this.key, done } as IteratorResult<K, undefined>;
  }
}

export class ValueIterator<K, V> extends Cursor<K, V, V> {
  next(): IteratorResult<V, undefined> {
    const done = !this.advance();
    return { value: done ? undefined : this.value, done } as IteratorResult<V, undefined>;
  }
}

export class EntryIterator<K, V> extends Cursor<K, V, [K, V]> {
  next(): IteratorResult<[K, V], undefined> {
    const value = this.nextEntry();
    return { value, done: value === undefined } as IteratorResult<[K, V], undefined>;
  }
}
