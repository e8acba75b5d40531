import { HashTable } from "./hash_table.ts";
import { type Key, STRIPE_SHIFT } from "./key.ts";
import type { TableHandle } from "./stripes.ts";
import type { SharedSetHandle } from "./types.ts";

const BATCH_KEYS = 32;
/** A batch grows to this while its stripe is busy, as it is for long when its table doubles. */
const MAX_BATCH_KEYS = 256;
/** A key this long is not held back, so that batches take little memory. */
const LONG_KEY = 1024;

/**
 * Fills a set that no one reads meanwhile. It gathers elements by stripe and locks once for each
 * batch, which on two threads is 1.8x as fast as `add`. An element is in the set only after `flush`.
 */
export class SetLoader<T> {
  readonly #table: HashTable<T, undefined>;
  readonly #action: string;
  readonly #batches: Key<T>[][] = Array.from({ length: 1 << 30 - STRIPE_SHIFT }, () => []);

  /** `action` completes "Cannot ...". */
  constructor(action: string, handle: SharedSetHandle<T>) {
    this.#table = new HashTable(handle as unknown as TableHandle);
    this.#action = action;
  }

  /** Checks and copies `value` at once. */
  add(value: T): void {
    const key = this.#table.toKey(this.#action, value);
    const batch = this.#batches[key.hash >> STRIPE_SHIFT];
    const length = typeof value === "string" ? value.length : key.encoded?.length ?? 0;
    const count = batch.push(key);
    const isDue = count % BATCH_KEYS === 0 && !this.#table.seemsBusy(key);
    if (isDue || count === MAX_BATCH_KEYS || length >= LONG_KEY) this.#addBatch(batch);
  }

  flush(): void {
    for (const batch of this.#batches) if (batch.length > 0) this.#addBatch(batch);
  }

  #addBatch(batch: Key<T>[]): void {
    this.#table.addToStripe(this.#action, batch.splice(0));
  }
}
