import { ConcurrentModificationError } from "../errors.ts";
import type { LocalStore } from "./local_store.ts";

/** Reads a local list as it is at each step, and throws once its size has changed. */
export class LocalListIterator<T> extends Iterator<T, undefined> {
  readonly #store: LocalStore<T>;
  readonly #size: number;
  readonly #removals: number;
  /** Past `size` once the end has been reported. */
  #index = 0;

  constructor(store: LocalStore<T>) {
    super();
    this.#store = store;
    this.#size = store.size;
    this.#removals = store.removals;
  }

  next(): IteratorResult<T, undefined> {
    const store = this.#store;
    const index = this.#index;
    const changed = store.size !== this.#size || store.removals !== this.#removals;
    if (changed && index <= this.#size) {
      throw new ConcurrentModificationError(
        "Cannot go on iterating over list: its size was changed in the loop",
      );
    }
    this.#index = index + 1;
    const done = index >= this.#size;
    return { value: done ? undefined : store.get(index), done } as IteratorResult<T, undefined>;
  }
}
