// A local list's elements, in an array.

import { checkElement, type EltType } from "../codec/elt_type.ts";
import { sameValueZero } from "../codec/equality.ts";
import type { Compare } from "../comparator.ts";
import { LocalGuard } from "../sync/guard.ts";
import { ShiftLog, type ShiftRecord, UNSHIFTED } from "./shift_log.ts";
import { sorted } from "./sorting.ts";
import type { ListStore } from "./store.ts";

export class LocalStore<T> implements ListStore<T> {
  readonly guard = new LocalGuard();
  readonly shifts = new ShiftLog(new LocalShiftRecord());
  readonly eltType: EltType;
  items: T[] = [];
  /** With the size, which shows insertions, it tells an iterator of any change. */
  removals = 0;

  constructor(eltType: EltType) {
    this.eltType = eltType;
  }

  get size(): number {
    return this.items.length;
  }

  get(index: number): T {
    return this.items[index];
  }

  set(action: string, index: number, elt: T): void {
    checkElement(action, this.eltType, elt);
    this.items[index] = elt;
  }

  setIfChanged(action: string, index: number, elt: T): void {
    this.set(action, index, elt);
  }

  insert(action: string, index: number, elt: T): void {
    checkElement(action, this.eltType, elt);
    if (index === this.items.length) this.items.push(elt);
    else this.items.splice(index, 0, elt);
  }

  insertAll(action: string, index: number, elts: ArrayLike<T>): void {
    const added: T[] = [];
    for (let i = 0, count = elts.length; i < count; i++) added.push(elts[i]);
    for (const elt of added) checkElement(action, this.eltType, elt);
    const items = this.items;
    if (items.length === 0) {
      this.items = added;
    } else if (index === items.length) {
      for (const elt of added) items.push(elt);
    } else if (added.length > 0) {
      this.items = items.slice(0, index).concat(added, items.slice(index));
    }
  }

  removeAt(index: number): void {
    if (index === this.items.length - 1) this.items.pop();
    else this.items.splice(index, 1);
    this.removals++;
  }

  removeAll(indices: readonly number[]): void {
    const items = this.items;
    let kept = indices[0];
    for (let index = kept, next = 0; index < items.length; index++) {
      if (index === indices[next]) next++;
      else items[kept++] = items[index];
    }
    items.length = kept;
    this.removals++;
  }

  clear(): void {
    if (this.size === 0) return;
    this.items = [];
    this.removals++;
  }

  indexOf(elt: T, start: number, end: number): number {
    const items = this.items;
    // `indexOf` is 1.3x to 1.6x as fast, but cannot be told where to stop, and never finds NaN.
    if (end === items.length - 1 && elt === elt) return items.indexOf(elt, start);
    for (let i = start; i <= end; i++) if (sameValueZero(items[i], elt)) return i;
    return -1;
  }

  sort(compare: Compare<T>): void {
    this.items = sorted(this.items, compare);
  }

  toArray(): T[] {
    return this.items.slice();
  }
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
