// The calls of a shared map or set. Each checks, copies and hashes its key with no lock held, and
// then works in that key's stripe.

import { ConcurrentModificationError } from "../errors.ts";
import { isBox } from "../memory/cell.ts";
import { idOf } from "../memory/handle.ts";
import { SharedCodec } from "../memory/shared_codec.ts";
import { type Key, toKey } from "./key.ts";
import { isComparedInPlace, type Stripe } from "./stripe.ts";
import { Stripes, type TableHandle } from "./stripes.ts";

export const ABSENT: unique symbol = Symbol("absent");

/** After this many reads have met a writer, a reader queues for the lock. */
const OPTIMISTIC_TRIES = 4;

/**
 * The collections whose `compute` this thread is in. A lock would notice re-entry only for a key of
 * the same stripe, and so only by chance.
 */
const computing: number[] = [];

export class HashTable<K, V> {
  readonly handle: TableHandle;
  readonly #stripes: Stripes<K, V>;
  /** These two only check and copy. Each stripe has codecs that store. */
  readonly #keys: SharedCodec<K>;
  readonly #values: SharedCodec<V> | undefined;
  readonly #id: number;
  readonly #seed: number;

  constructor(handle: TableHandle) {
    const { heap } = this.#stripes = new Stripes(handle);
    this.handle = handle;
    this.#keys = new SharedCodec(heap, handle.keyType);
    this.#values = handle.valType && new SharedCodec(heap, handle.valType);
    this.#id = idOf(handle);
    this.#seed = this.#id * 2 ** 32 | 0;
  }

  /** The value of `key`, or `ABSENT`. */
  lookUp(action: string, given: K, wantsValue: boolean): V | undefined | typeof ABSENT {
    return this.#lookUp(action, this.toKey(action, given), wantsValue);
  }

  /** Numbers and strings are looked up without the lock: see `StampedLock`. */
  #lookUp(action: string, key: Key<K>, wantsValue: boolean): V | undefined | typeof ABSENT {
    const stripe = this.#stripes.find(key.hash);
    if (stripe === undefined) return ABSENT;
    const { guard, values } = stripe;
    for (let tries = 0; tries < OPTIMISTIC_TRIES && isComparedInPlace(key); tries++) {
      const stamp = guard.beginOptimisticRead();
      if (stamp === -1) break;
      const slot = stripe.find(key);
      const cell = slot !== 0 && wantsValue ? stripe.valueCellAt(slot) : 0;
      const note = values.noteOf(cell);
      if (!guard.isUnchanged(stamp)) continue;
      if (slot === 0) return ABSENT;
      if (!isBox(cell)) return cell as V;
      try {
        const value = values.unbox(cell, note);
        if (guard.isUnchanged(stamp)) return value;
      } catch {
        // The blob was reused while we decoded it. Any other error comes again under the lock.
        break;
      }
    }
    guard.beginRead(action);
    try {
      const slot = stripe.find(key);
      return slot === 0 ? ABSENT : wantsValue ? stripe.valueAt(slot) : undefined;
    } finally {
      guard.end();
    }
  }

  /** Adds an absent key, and returns whether it did. */
  put(action: string, given: K, value: V, replaces: boolean): boolean {
    const key = this.toKey(action, given);
    const encoded = this.#values?.prepare(action, value);
    const stripe = this.#lock(action, key);
    try {
      const slot = stripe.find(key);
      if (slot === 0) stripe.insert(action, key, value, encoded);
      else if (replaces) stripe.replace(action, slot, value, encoded);
      return slot === 0;
    } finally {
      stripe.guard.end();
    }
  }

  /** Whether a call with `key` would be likely to wait. */
  seemsBusy({ hash }: Key<K>): boolean {
    return this.#stripes.find(hash)?.guard.seemsHeld ?? false;
  }

  /** Adds those of `keys` that a set lacks, under one lock. They must all belong to one stripe. */
  addToStripe(action: string, keys: readonly Key<K>[]): void {
    const stripe = this.#lock(action, keys[0]);
    try {
      stripe.prefetch(keys);
      for (const key of keys) {
        if (stripe.find(key) === 0) stripe.insert(action, key, undefined as V, undefined);
      }
    } finally {
      stripe.guard.end();
    }
  }

  /** Returns a copy of the value that the key has afterwards. `make` runs with no lock held. */
  getOrInsert(action: string, given: K, make: (key: K) => V): V {
    const key = this.toKey(action, given);
    const held = this.#lookUp(action, key, true);
    if (held !== ABSENT) return held as V;
    // It may change the object that it is given, so that is never our copy.
    const copy = this.#values!.copyOf(action, make(typeof given === "object" ? given : key.value));
    const stripe = this.#lock(action, key);
    try {
      const slot = stripe.find(key);
      if (slot !== 0) return stripe.valueAt(slot);
      stripe.insert(action, key, copy, stripe.values.prepare(action, copy));
      return copy;
    } finally {
      stripe.guard.end();
    }
  }

  compute(action: string, given: K, update: (old: V | undefined) => V): V {
    const key = this.toKey(action, given);
    const stripe = this.#lock(action, key);
    computing.push(this.#id);
    try {
      const slot = stripe.find(key);
      const value = update(slot === 0 ? undefined : stripe.valueAt(slot));
      const encoded = stripe.values.prepare(action, value);
      if (slot === 0) stripe.insert(action, key, value, encoded);
      else if (!stripe.values.isStored(stripe.valueCellAt(slot), value, encoded)) {
        stripe.replace(action, slot, value, encoded);
      }
      return value;
    } finally {
      computing.pop();
      stripe.guard.end();
    }
  }

  delete(action: string, given: K): boolean {
    const key = this.toKey(action, given);
    if (this.#stripes.find(key.hash) === undefined) return false;
    const stripe = this.#lock(action, key);
    try {
      const slot = stripe.find(key);
      if (slot !== 0) stripe.remove(slot);
      return slot !== 0;
    } finally {
      stripe.guard.end();
    }
  }

  size(action: string): number {
    this.#checkUsable(action);
    return this.#stripes.withAll(action, (all) => all.reduce((sum, { size }) => sum + size, 0));
  }

  clear(action: string): void {
    this.#checkUsable(action);
    this.#stripes.clear(action);
  }

  /** What `read` makes of each slot in use, all at one moment. */
  snapshot<R>(action: string, read: (stripe: Stripe<K, V>, slot: number) => R): R[] {
    this.#checkUsable(action);
    return this.#stripes.withAll(action, (stripes) => {
      const results: R[] = [];
      for (const stripe of stripes) stripe.forEachSlot((slot) => results.push(read(stripe, slot)));
      return results;
    });
  }

  /** Throws unless the table could hold `value`. */
  checkValue(action: string, value: V): void {
    this.#values!.prepare(action, value);
  }

  toKey(action: string, given: K): Key<K> {
    this.#checkUsable(action);
    return toKey(action, given, this.#keys, this.#seed);
  }

  #checkUsable(action: string): void {
    if (computing.length > 0 && computing.includes(this.#id)) {
      throw new ConcurrentModificationError(
        `Cannot ${action}: the callback of compute must not re-enter the map that called it; ` +
          "that of getOrInsertComputed may",
      );
    }
    this.#stripes.checkWhole(action);
  }

  #lock(action: string, { hash }: Key<K>): Stripe<K, V> {
    const stripe = this.#stripes.findOrMake(action, hash);
    if (stripe.seemsToGrow) this.#stripes.growOthers(action, stripe);
    stripe.guard.beginWrite(action);
    return stripe;
  }
}
