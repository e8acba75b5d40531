import { ConcurrentModificationError } from "../errors.ts";
import type { LocalStore } from "./local_store.ts";

/** Reads a local list as it is at each step, and throws once its size has changed. */
export class LocalListIterator<T> extends Iterator<T, undefined> {
  readonly #store: LocalStore<T>;
  #size = 0;
  #shiftCount = 0;
  /** Past `size` once the end has been reported. */
  #index = 0;

  constructor(store: LocalStore<T>) {
    super();
    this.#store = store;
    this.#size = store.size;
    this.#shiftCount = store.shiftCount;
  }

  next(): IteratorResult<T, undefined> {
    const store = this.#store;
    const index = this.#index;
    const changed = store.size !== this.#size || store.shiftCount !== this.#shiftCount;
    if (changed && index <= this.#size) throw changedInLoop();
    this.#index = index + 1;
    // One result object for both outcomes, which V8 can then leave unallocated.
    const done = index >= this.#size;
    return { value: done ? undefined : store.get(index), done } as IteratorResult<T, undefined>;
  }
}

function changedInLoop(): Error {
  return new ConcurrentModificationError(
    "Cannot go on iterating over list: its size was changed in the loop",
  );
}
