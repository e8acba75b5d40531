// Iteration over a map. A cursor holds nothing between steps. While the map's version stands, it
// scans the leaves; after a change, it finds its place again from the last key that it gave.

import { reading } from "../sync/guard.ts";
import { ranksOf } from "./bounds.ts";
import { LocalStore } from "./local_store.ts";
import type { MapStore } from "./store.ts";
import type { RangeOptions } from "./types.ts";
import { Scan } from "./scan.ts";

const ACTION = "iterate over map";

type Yield = "keys" | "values" | "entries";

/** `R` is what it `yields`: a key, a value or a pair. */
export class Cursor<K, V, R> extends Iterator<R, undefined> {
  /** The entry that it last moved to. */
  #key = undefined as K;
  #value = undefined as V;
  readonly #store: MapStore<K, V>;
  /** The store again, if it is local: then a step runs no code of the user's and needs no guard. */
  readonly #local: LocalStore<K, V> | undefined;
  readonly #range: RangeOptions<K>;
  readonly #yields: Yield;
  readonly #scan: Scan;
  /**
   * The run of a local leaf that can be read unguarded, which makes a loop 2x to 3x as fast. The
   * scan is already beyond it.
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
    this.#yields = yields;
    this.#scan = new Scan(store.tree, range.reverse === true);
    reading(store, ACTION, () => this.#seek());
  }

  /** One result object serves both outcomes. It then need not be allocated: a loop gains 1.4x. */
  next(): IteratorResult<R, undefined> {
    const done = !this.#advance();
    return { value: done ? undefined : this.#current(), done } as IteratorResult<R, undefined>;
  }

  /** Shows `visit` each remaining entry, without making pairs: that is 1.4x as fast. */
  visitAll<M>(visit: (value: V, key: K, map: M) => void, map: M): void {
    while (this.#advance()) visit(this.#value, this.#key, map);
  }

  #current(): K | V | [K, V] {
    if (this.#yields === "entries") return [this.#key, this.#value];
    return this.#yields === "keys" ? this.#key : this.#value;
  }

  /** Moves to the next entry, or returns false from now on. */
  #advance(): boolean {
    const local = this.#local;
    const entry = this.#next;
    if (local === undefined || entry === this.#end || local.version !== this.#version) {
      return this.#advanceUnderGuard();
    }
    this.#key = local.keyAt(entry);
    if (this.#yields !== "keys") this.#value = local.valueAt(entry);
    this.#next = entry + this.#scan.step;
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
      if (this.#yields !== "keys") this.#value = store.valueAt(entry);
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
