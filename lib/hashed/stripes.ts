// The stripes of one collection. They share its buffer, and each is made when its first key comes.
//
//   state       ADDRESSES, and BROKEN
//   addresses   an int for each stripe: the address of its header, or 0
//
// The region's own lock guards its heap, and writes to the addresses. Locks are taken in one order:
// stripes by index, and then the region's.

import type { EltType } from "../codec/elt_type.ts";
import { STATE } from "../memory/cell.ts";
import type { Handle } from "../memory/handle.ts";
import { Heap } from "../memory/heap.ts";
import { SUB_HEAP_WORDS, SubHeap } from "../memory/sub_heap.ts";
import { readCounter, setCounter } from "../sync/counters.ts";
import { type Guard, writing } from "../sync/guard.ts";
import { WRITING } from "../sync/header.ts";
import { Lock } from "../sync/lock.ts";
import { StripeLock } from "../sync/stripe_lock.ts";
import { STRIPE_SHIFT } from "./key.ts";
import { Stripe } from "./stripe.ts";

const ADDRESSES = STATE;
/** 1 once any of the locks is known to be broken. */
const BROKEN = STATE + 1;

const MAX_STRIPES = 64;
/** A collection with a low `maxBytes` has fewer stripes, since each takes about 1 KiB. */
const BYTES_PER_STRIPE = 2 ** 16;

export interface TableHandle extends Handle {
  readonly keyType: EltType;
  /** A set has none. */
  readonly valType?: EltType;
}

export class Stripes<K, V> {
  readonly heap: Heap;
  readonly guard: Lock;
  readonly #handle: TableHandle;
  /** Those that this thread has met. */
  readonly #known: (Stripe<K, V> | undefined)[];
  /** Where they start in the heap's `ints`. */
  readonly #addresses: number;

  /** The first one for a buffer must be made before any other thread has the handle. */
  constructor(handle: TableHandle) {
    const heap = this.heap = new Heap(handle.buffer);
    const fitting = Math.max(handle.buffer.maxByteLength / BYTES_PER_STRIPE, 1);
    const count = Math.min(1 << 31 - Math.clz32(fitting), MAX_STRIPES);
    this.guard = new Lock(heap, () => this.#noteDeath(heap.ints));
    this.#handle = handle;
    this.#known = new Array(count).fill(undefined);
    if (heap.ints[ADDRESSES] === 0) {
      const action = `create ${handle.kind}`;
      writing(this, action, () => heap.ints[ADDRESSES] = heap.allocate(action, count + 1 >> 1));
    }
    this.#addresses = 2 * heap.ints[ADDRESSES];
  }

  /** Throws if a thread is known to have died in mid-write, in whichever stripe. */
  checkWhole(action: string): void {
    if (this.heap.ints[BROKEN] !== 0) this.withAll(action, () => {});
  }

  /** The stripe for `hash`, unless it has never had a key. */
  find(hash: number): Stripe<K, V> | undefined {
    return this.#at(this.#indexOf(hash));
  }

  findOrMake(action: string, hash: number): Stripe<K, V> {
    return this.find(hash) ?? this.#make(action, this.#indexOf(hash));
  }

  /**
   * For a thread that would wait while `busy` grows. Stripes fill evenly, so the others are due too,
   * and without this all threads would wait for each in turn. Two that add gain 1.1x. It does nothing
   * where memory is short, since a stripe that is grown early might never have needed the room.
   */
  growOthers(action: string, busy: Stripe<K, V>): void {
    const { buffer } = this.heap;
    for (const stripe of this.#all()) {
      if (!busy.seemsToGrow || buffer.byteLength > buffer.maxByteLength / 4) return;
      stripe.growEarly(action);
    }
  }

  /** Runs `operation` while this thread holds every lock. */
  withAll<R>(action: string, operation: (stripes: Stripe<K, V>[]) => R): R {
    while (true) {
      const stripes = this.#all(), held: Guard[] = [];
      try {
        for (const { guard } of [...stripes, this]) {
          guard.beginWrite(action);
          held.push(guard);
        }
        // A stripe that was made meanwhile cannot be locked now, out of order. None is ever dropped.
        if (this.#all().length === stripes.length) return operation(stripes);
      } finally {
        while (held.length > 0) held.pop()!.end();
      }
    }
  }

  clear(action: string): void {
    this.withAll(action, (stripes) => {
      const { heap } = this;
      const headers = heap.ints.slice(this.#addresses, this.#addresses + this.#known.length);
      const kept = new Set(headers).add(heap.ints[ADDRESSES]);
      const segments = heap.allocations().filter((address) => !kept.has(address));
      // All are marked before any is changed, so that a death leaves none with its old keys.
      for (const stripe of stripes) stripe.markWrite();
      for (const stripe of stripes) stripe.reset();
      for (const segment of segments) heap.free(segment);
    });
  }

  #indexOf(hash: number): number {
    return hash >> STRIPE_SHIFT & this.#known.length - 1;
  }

  #all(): Stripe<K, V>[] {
    return this.#known.map((_, index) => this.#at(index)).filter((stripe) => stripe !== undefined);
  }

  #at(index: number): Stripe<K, V> | undefined {
    return this.#known[index] ?? this.#attach(index);
  }

  #attach(index: number): Stripe<K, V> | undefined {
    const { heap } = this, { keyType, valType } = this.#handle;
    const address = readCounter(heap.ints, this.#addresses + index);
    if (address === 0) return undefined;
    const own = new SubHeap(heap, this.guard, address);
    const memory = { ints: own.header, sync: () => heap.sync() };
    const lock = new StripeLock(memory, () => this.#noteDeath(own.header));
    return this.#known[index] = new Stripe(heap, own, lock, keyType, valType);
  }

  #make(action: string, index: number): Stripe<K, V> {
    writing(this, action, ({ heap }) => {
      if (heap.ints[this.#addresses + index] !== 0) return;
      const address = heap.allocate(action, SUB_HEAP_WORDS);
      heap.ints.fill(0, 2 * address, 2 * (address + SUB_HEAP_WORDS));
      setCounter(heap.ints, this.#addresses + index, address);
    });
    return this.#attach(index)!;
  }

  /** `header` is that of a lock whose holder has died. */
  #noteDeath(header: Int32Array): void {
    if (header[WRITING] === 1) setCounter(this.heap.ints, BROKEN, 1);
  }
}
