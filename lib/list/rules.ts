// The rules of a list that hold for any store. But for `referenceTo`, callers hold the guard.

import { describe, numberError } from "../internal/arguments.ts";
import type { Ref } from "../collection.ts";
import { reading, writing } from "../sync/guard.ts";
import type { ListStore } from "./store.ts";

export function isIndex(index: number, last: number): boolean {
  return typeof index === "number" && (index | 0) === index && index >= 0 && index <= last;
}

/** Returns `index` if it is in `0..last`. */
export function checkIndex(action: string, index: number, last: number, name = "index"): number {
  if (isIndex(index, last)) return index;
  if (last < 0 && typeof index === "number") {
    throw new RangeError(`Cannot ${action}: it is empty, so it has no ${name} ${describe(index)}`);
  }
  const wanted = Number.isInteger(index) ? `in 0..${last}` : "an integer";
  throw numberError(action, `${name} must be ${wanted}`, index);
}

export function lastIndex<T>(action: string, store: ListStore<T>): number {
  if (store.size === 0) throw new RangeError(`Cannot ${action}: it is empty`);
  return store.size - 1;
}

export function takeAt<T>(store: ListStore<T>, index: number): T {
  const elt = store.get(index);
  store.removeAt(index);
  store.shifts.note(index);
  return elt;
}

/** The indices of the first `limit` elements that equal `elt`. */
export function matches<T>(store: ListStore<T>, elt: T, limit: number): number[] {
  const indices: number[] = [];
  const last = store.size - 1;
  for (let start = 0; start <= last && indices.length < limit;) {
    const index = store.indexOf(elt, start, last);
    if (index === -1) break;
    indices.push(index);
    start = index + 1;
  }
  return indices;
}

export function referenceTo<T>(store: ListStore<T>, index: number, epoch: number): Ref<T> {
  const action = "use ref into list";
  function checkedIndex(): number {
    if (store.shifts.isInPlace(index, epoch)) return index;
    throw new ReferenceError(`Cannot ${action}: element ${index} has been removed or shifted`);
  }
  return {
    get value(): T {
      return reading(store, action, () => store.get(checkedIndex()));
    },
    set value(elt: T) {
      writing(store, action, () => store.set(action, checkedIndex(), elt));
    },
  };
}
