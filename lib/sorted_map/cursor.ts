// Iteration over a map. A cursor holds nothing between steps. While the map's version stands, it
// scans the leaves; after a change, it finds its place again from the last key that it gave.

import { reading } from "../sync/guard.ts";
import { ranksOf } from "./bounds.ts";
import { copiesBySource } from "./copies_by_source.ts";
import { LocalStore } from "./local_store.ts";
import { type MapStore, VERSION } from "./store.ts";
import type { RangeOptions } from "./types.ts";
import { Scan } from "./scan.ts";

const ACTION = "iterate over map";

type Yield = "keys" | "values" | "entries";

/** A cursor's private steps, which are no part of the iterator that users get. */
let steps: {
  advance<K, V>(cursor: Cursor<K, V, unknown>): boolean;
  keyOf<K, V>(cursor: Cursor<K, V, unknown>): K;
  valueOf<K, V>(cursor: Cursor<K, V, unknown>): V;
};

/** `R` is what it `yields`: a key, a value or a pair. */
export class Cursor<K, V, R> extends Iterator<R, undefined> {
  /** The entry that it last moved to. */
  #key = undefined as K;
  #value = undefined as V;
  readonly #store: MapStore<K, V>;
  /** The store again, if it is local: then a step runs no code of the user's and needs no guard. */
  readonly #local: LocalStore<K, V> | undefined;
  readonly #range: RangeOptions<K>;
  readonly #givesKeys: boolean;
  readonly #givesValues: boolean;
  readonly #scan: Scan;
  readonly #step: number;
  /**
   * The run of a local leaf that can be read unguarded, which makes a loop 2x to 3x as fast. The
   * scan is already beyond it. For a shared map it is always empty.
   */
  #next = 0;
  #end = 0;
  #version = 0;
  #state: "new" | "moving" | "done" = "new";
  /** A shared map's last key, as a copy of our own: the caller may change the one it was given. */
  #ownKey = undefined as K;

  constructor(store: MapStore<K, V>, yields: Yield, range: RangeOptions<K> = {}) {
    super();
    this.#store = store;
    this.#local = store instanceof LocalStore ? store : undefined;
    this.#range = range;
    this.#givesKeys = yields !== "values";
    this.#givesValues = yields !== "keys";
    this.#scan = new Scan(store.tree, range.reverse === true);
    this.#step = this.#scan.step;
    reading(store, ACTION, () => this.#seek());
  }

  /** One result object serves both outcomes. It then need not be allocated: a loop gains 1.4x. */
  next(): IteratorResult<R, undefined> {
    const done = !this.#advance();
    return { value: done ? undefined : this.#current(), done } as IteratorResult<R, undefined>;
  }

  static {
    steps = {
      advance: (cursor) => cursor.#advance(),
      keyOf: (cursor) => cursor.#key,
      valueOf: (cursor) => cursor.#value,
    };
  }

  #current(): K | V | [K, V] {
    if (!this.#givesValues) return this.#key;
    return this.#givesKeys ? [this.#key, this.#value] : this.#value;
  }

  /** Moves to the next entry, or returns false from now on. */
  #advance(): boolean {
    const entry = this.#next;
    if (entry === this.#end) return this.#advanceUnderGuard();
    const { arena, keys, values } = this.#local!;
    if (arena.ints[VERSION] !== this.#version) return this.#advanceUnderGuard();
    this.#key = keys.loadAt(arena, entry);
    if (this.#givesValues) this.#value = values.loadAt(arena, entry + 1);
    this.#next = entry + this.#step;
    return true;
  }

  #advanceUnderGuard(): boolean {
    if (this.#state === "done") return false;
    const store = this.#store;
    const scan = this.#scan;
    store.guard.beginRead(ACTION);
    try {
      if (store.version !== this.#version) this.#seek();
      if (scan.remaining === 0) {
        this.#state = "done";
        return false;
      }
      const entry = scan.entry;
      const key = store.keyAt(entry);
      if (this.#givesValues) this.#value = store.valueAt(entry);
      this.#ownKey = typeof key === "object" ? store.keyAt(entry) : key;
      this.#key = key;
      this.#state = "moving";
      const run = this.#local === undefined ? 1 : scan.run;
      this.#next = entry + scan.step;
      this.#end = entry + run * scan.step;
      scan.advance(run);
      return true;
    } finally {
      store.guard.end();
    }
  }

  #seek(): void {
    const store = this.#store;
    let [start, end] = ranksOf(ACTION, store, this.#range);
    if (this.#state === "moving") {
      const lastKey = this.#local === undefined ? this.#ownKey : this.#key;
      if (this.#range.reverse) end = store.rankOf(ACTION, lastKey, false);
      else start = store.rankOf(ACTION, lastKey, true);
    }
    this.#scan.start(start, end);
    this.#next = this.#end;
    this.#version = store.version;
  }
}

type Visit<K, V, M> = (value: V, key: K, map: M) => void;

function visiting({ advance, keyOf, valueOf }: typeof steps) {
  return <K, V, M>(cursor: Cursor<K, V, unknown>, visit: Visit<K, V, M>, map: M): void => {
    while (advance(cursor)) visit(valueOf(cursor), keyOf(cursor), map);
  };
}

const commonLoop = visiting(steps);
const loopFor = copiesBySource(visiting, steps);
/** To find a callback's own loop takes longer than to visit fewer entries than this. */
const OWN_LOOP_FROM = 64;

/** Shows `visit` each entry, without making pairs. */
export function visitAll<K, V, M>(store: MapStore<K, V>, visit: Visit<K, V, M>, map: M): void {
  // A shared map is not locked here, but either loop is right.
  const loop = store.size < OWN_LOOP_FROM ? commonLoop : loopFor(visit);
  loop(new Cursor(store, "entries"), visit, map);
}
