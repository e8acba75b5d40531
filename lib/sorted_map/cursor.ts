// Iteration over a map. A cursor holds nothing between steps. While the map's version stands, it
// walks the leaves; after a change, it finds its place again from the last key that it gave.

import type { Table } from "./table.ts";
import { COUNT, entryOf, NEXT, PREVIOUS } from "./tree.ts";
import type { RangeOptions } from "./types.ts";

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

/** Iterates over the entries in a range, and gives what `project` makes of each. */
export class Cursor<K, V, R> extends Iterator<R, undefined> {
  readonly #table: Table<K, V>;
  readonly #range: RangeOptions<K>;
  readonly #project: (table: Table<K, V>, entry: number) => R;
  #version = 0;
  #remaining = 0;
  #leaf = 0;
  #index = 0;
  #state: "new" | "walking" | "done" = "new";
  /** Our own copy, if the map is shared: the caller may change the one that it was given. */
  #lastKey: K | undefined;

  constructor(
    table: Table<K, V>,
    range: RangeOptions<K>,
    project: (table: Table<K, V>, entry: number) => R,
  ) {
    super();
    this.#table = table;
    this.#range = range;
    this.#project = project;
    table.guard.beginRead(ACTION);
    try {
      this.#findPlace();
    } finally {
      table.guard.end();
    }
  }

  next(): IteratorResult<R, undefined> {
    const table = this.#table;
    if (this.#state === "done") return { value: undefined, done: true };
    table.guard.beginRead(ACTION);
    try {
      if (table.version !== this.#version) this.#findPlace();
      if (this.#remaining <= 0) {
        this.#state = "done";
        return { value: undefined, done: true };
      }
      const entry = entryOf(this.#leaf, this.#index);
      const value = this.#project(table, entry);
      this.#lastKey = table.keyAt(entry);
      this.#state = "walking";
      if (--this.#remaining > 0) this.#step();
      return { value, done: false };
    } finally {
      table.guard.end();
    }
  }

  #step(): void {
    const ints = this.#table.arena.ints;
    if (this.#range.reverse) {
      if (--this.#index >= 0) return;
      this.#leaf = ints[2 * this.#leaf + PREVIOUS];
      this.#index = ints[2 * this.#leaf + COUNT] - 1;
    } else if (++this.#index === ints[2 * this.#leaf + COUNT]) {
      this.#leaf = ints[2 * this.#leaf + NEXT];
      this.#index = 0;
    }
  }

  #findPlace(): void {
    const table = this.#table;
    const reverse = this.#range.reverse;
    let [start, end] = ranksOf(ACTION, table, this.#range);
    if (this.#state === "walking") {
      if (reverse) end = table.rankOf(ACTION, this.#lastKey as K, false);
      else start = table.rankOf(ACTION, this.#lastKey as K, true);
    }
    this.#version = table.version;
    this.#remaining = end - start;
    if (end <= start) return;
    table.tree.seekRank(reverse ? end - 1 : start, table.readPath);
    this.#leaf = table.readPath.nodes[0];
    this.#index = table.readPath.indices[0];
  }
}

export function toKey<K, V>(table: Table<K, V>, entry: number): K {
  return table.keyAt(entry);
}

export function toValue<K, V>(table: Table<K, V>, entry: number): V {
  return table.valueAt(entry);
}

export function toEntry<K, V>(table: Table<K, V>, entry: number): [K, V] {
  return [table.keyAt(entry), table.valueAt(entry)];
}
