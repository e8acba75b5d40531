import { type Compare, defaultComparator } from "../comparator.ts";
import { sameValueZero } from "../equality.ts";
import { ConcurrentModificationError } from "../errors.ts";
import { checkElement, type EltType } from "../memory/elt_type.ts";
import { LocalGuard } from "../memory/guard.ts";
import { mergeSorted } from "./merge_sort.ts";
import { ShiftLog, type ShiftRecord, UNSHIFTED } from "./shift_log.ts";
import type { ListStore } from "./store.ts";

/**
 * A local list's elements, in an array. Reads use `at`: once `items[i]` has seen both numbers and
 * objects, V8 converts every array of floats that passes through it to boxed elements.
 */
export class LocalStore<T> implements ListStore<T> {
  readonly guard = new LocalGuard();
  readonly shifts = new ShiftLog(new LocalShiftRecord());
  readonly eltType: EltType;
  items: T[] = [];
  /** Counts shifts. With the length, which shows appends, it tells an iterator of any change. */
  shiftCount = 0;

  constructor(eltType: EltType) {
    this.eltType = eltType;
  }

  get size(): number {
    return this.items.length;
  }

  get(index: number): T {
    return this.items.at(index)!;
  }

  set(action: string, index: number, elt: T): void {
    checkElement(action, this.eltType, elt);
    this.items[index] = elt;
  }

  insert(action: string, index: number, elt: T): void {
    checkElement(action, this.eltType, elt);
    if (index === this.items.length) {
      this.items.push(elt);
    } else {
      this.items.splice(index, 0, elt);
      this.#noteShift(index);
    }
  }

  insertAll(action: string, index: number, elts: ArrayLike<T>): void {
    const added = [...elts as ArrayLike<T> & Iterable<T>];
    if (this.eltType !== "value") {
      for (const elt of added) {
        checkElement(action, this.eltType, elt);
      }
    }
    const items = this.items;
    if (items.length === 0) {
      this.items = added;
    } else if (index === items.length) {
      for (const elt of added) items.push(elt);
    } else if (added.length > 0) {
      this.items = items.slice(0, index).concat(added, items.slice(index));
      this.#noteShift(index);
    }
  }

  removeAt(index: number): void {
    if (index === this.items.length - 1) this.items.pop();
    else this.items.splice(index, 1);
    this.#noteShift(index);
  }

  removeAll(indices: readonly number[]): void {
    let next = 0;
    this.items = this.items.filter((_, index) => index !== indices[next] || (next++, false));
    this.#noteShift(indices[0]);
  }

  clear(): void {
    if (this.items.length > 0) this.#noteShift(0);
    this.items = [];
  }

  indexOf(elt: T, start: number, end: number): number {
    const items = this.items;
    if (end === items.length - 1 && elt === elt) return items.indexOf(elt, start);
    for (let i = start; i <= end; i++) if (sameValueZero(items.at(i), elt)) return i;
    return -1;
  }

  sort(compare: Compare<T>): void {
    this.items = sorted(this.items, compare);
    this.shifts.note(0);
  }

  toArray(): T[] {
    return this.items.slice();
  }

  #noteShift(index: number): void {
    this.shifts.note(index);
    this.shiftCount++;
  }
}

/** A sorted copy, so that a comparator which throws leaves the list alone. */
function sorted<T>(items: T[], compare: Compare<T>): T[] {
  if (compare === defaultComparator) {
    // The native numeric sort would put -0 before 0, which is not stable.
    if (items.every((item) => typeof item === "number" && !Object.is(item, -0))) {
      const numbers = new Float64Array(items as number[]).sort();
      const copy = items.slice();
      for (let i = 0; i < copy.length; i++) copy[i] = numbers[i] as T;
      return copy;
    }
    if (items.every((item) => typeof item === "string")) return items.toSorted();
  }
  return mergeSorted(items, compare);
}

class LocalShiftRecord implements ShiftRecord {
  floor = UNSHIFTED;
  readonly #pairs: number[] = [];

  get length(): number {
    return this.#pairs.length;
  }

  get(index: number): number {
    return this.#pairs[index];
  }

  endWith(_action: string, index: number, epoch: number, floor: number): void {
    this.#pairs.splice(index, Infinity, epoch, floor);
  }
}

export class LocalListIterator<T> extends Iterator<T, undefined> {
  readonly #store: LocalStore<T>;
  readonly #size: number;
  readonly #shiftCount: number;
  /** Past `size` once the end has been reported. */
  #index = 0;

  constructor(store: LocalStore<T>) {
    super();
    this.#store = store;
    this.#size = store.items.length;
    this.#shiftCount = store.shiftCount;
  }

  next(): IteratorResult<T, undefined> {
    const { items, shiftCount } = this.#store;
    const index = this.#index;
    if ((items.length !== this.#size || shiftCount !== this.#shiftCount) && index <= this.#size) {
      throw changedInLoop();
    }
    this.#index = index + 1;
    // One result object for both outcomes, which V8 can then leave unallocated.
    const done = index >= this.#size;
    return { value: done ? undefined : items.at(index), done } as IteratorResult<T, undefined>;
  }
}

function changedInLoop(): Error {
  return new ConcurrentModificationError(
    "Cannot go on iterating over list: its size was changed in the loop",
  );
}
