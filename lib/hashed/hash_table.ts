// The calls of a shared map or set. Each checks, copies and hashes its key with no lock held, and
// then works in that key's stripe.

import { hashOf } from "../codec/hash.ts";
import { ConcurrentModificationError } from "../errors.ts";
import { isBox } from "../memory/cell.ts";
import { idOf } from "../memory/handle.ts";
import { SharedCodec } from "../memory/shared_codec.ts";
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
    const key = this.checkKey(action, given), hash = this.#hashOf(key);
    const stripe = this.#stripes.find(hash);
    if (stripe === undefined) return ABSENT;
    const { guard, values } = stripe;
    for (let tries = 0; tries < OPTIMISTIC_TRIES && isComparedInPlace(key); tries++) {
      const stamp = guard.beginOptimisticRead();
      if (stamp === -1) break;
      const slot = stripe.find(hash, key);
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
      const slot = stripe.find(hash, key);
      return slot === 0 ? ABSENT : wantsValue ? stripe.valueAt(slot) : undefined;
    } finally {
      guard.end();
    }
  }

  /** Adds an absent key, and returns whether it did. */
  put(action: string, given: K, value: V, replaces: boolean): boolean {
    const key = this.checkKey(action, given), hash = this.#hashOf(key);
    const encoded = this.#values?.prepare(action, value);
    const stripe = this.#lock(action, hash);
    try {
      const slot = stripe.find(hash, key);
      if (slot === 0) stripe.insert(action, hash, key, value, encoded);
      else if (replaces) stripe.replace(action, slot, value, encoded);
      return slot === 0;
    } finally {
      stripe.guard.end();
    }
  }

  /** Returns a copy of the value that the key has afterwards. */
  getOrInsert(action: string, given: K, value: V): V {
    const key = this.checkKey(action, given), hash = this.#hashOf(key);
    const copy = this.#values!.copyOf(action, value);
    const stripe = this.#lock(action, hash);
    try {
      const slot = stripe.find(hash, key);
      if (slot !== 0) return stripe.valueAt(slot);
      stripe.insert(action, hash, key, copy, stripe.values.prepare(action, copy));
      return copy;
    } finally {
      stripe.guard.end();
    }
  }

  compute(action: string, given: K, update: (old: V | undefined) => V): V {
    const key = this.checkKey(action, given), hash = this.#hashOf(key);
    const stripe = this.#lock(action, hash);
    computing.push(this.#id);
    try {
      const slot = stripe.find(hash, key);
      const value = update(slot === 0 ? undefined : stripe.valueAt(slot));
      const encoded = stripe.values.prepare(action, value);
      if (slot === 0) stripe.insert(action, hash, key, value, encoded);
      else stripe.replace(action, slot, value, encoded);
      return value;
    } finally {
      computing.pop();
      stripe.guard.end();
    }
  }

  delete(action: string, given: K): boolean {
    const key = this.checkKey(action, given), hash = this.#hashOf(key);
    if (this.#stripes.find(hash) === undefined) return false;
    const stripe = this.#lock(action, hash);
    try {
      const slot = stripe.find(hash, key);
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

  /** The key as it is stored. An object is copied, so it cannot change, and no getter runs again. */
  checkKey(action: string, key: K): K {
    this.#checkUsable(action);
    if (typeof key === "object") return this.#keys.copyOf(action, key);
    const stored = key === 0 ? 0 as K : key;
    this.#keys.prepare(action, stored);
    return stored;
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

  /** 30 bits, and never 0. */
  #hashOf(key: K): number {
    return hashOf(key, this.#seed) >>> 2 || 1;
  }

  #lock(action: string, hash: number): Stripe<K, V> {
    const stripe = this.#stripes.findOrMake(action, hash);
    // A holder soon moves on to another stripe, so backing off would gain nothing.
    stripe.guard.watchForRelease();
    stripe.guard.beginWrite(action);
    return stripe;
  }
}
