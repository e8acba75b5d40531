import { type Compare, defaultComparator } from "../comparator.ts";
import { sameValueZero } from "../internal/equality.ts";
import { checkElement, type EltType, fits } from "../codec/elt_type.ts";
import { LocalGuard } from "../sync/guard.ts";
import { mergeSorted } from "./merge_sort.ts";
import * as packings from "./packing.ts";
import { ShiftLog, type ShiftRecord, UNSHIFTED } from "./shift_log.ts";
import type { ListStore } from "./store.ts";

const { ANYTHING, FLOATS, INTEGERS, pack, showPacking, widened } = packings;
type Packing = packings.Packing;

/** A local list's elements, in an array that only its packing's code may index. */
export class LocalStore<T> implements ListStore<T> {
  readonly guard = new LocalGuard();
  readonly shifts = new ShiftLog(new LocalShiftRecord());
  readonly eltType: EltType;
  readonly #owner: object;
  /** Only a list that takes numbers is packed for them, so what such a packing holds fits. */
  packing: Packing = INTEGERS;
  items: T[] = INTEGERS.empty();
  /** The array's length, which can be read here with no test of the packing. */
  size = 0;
  /** Counts shifts. With the size, which shows appends, it tells an iterator of any change. */
  shiftCount = 0;

  /** `owner` is the list, which shows the packing. */
  constructor(owner: object, eltType: EltType) {
    this.#owner = owner;
    this.eltType = eltType;
    if (!fits(eltType, 0)) this.#repack(ANYTHING);
  }

  /** Whether writing `elt` is one plain step, which cannot fail and so need not take the guard. */
  takesAtOnce(elt: T): boolean {
    return this.guard.depth === 0 && this.packing.holds(elt) && fits(this.eltType, elt);
  }

  /** Returns the element's index. A caller that knows the packing saves V8 a test of it. */
  append(packing: Packing, elt: T): number {
    this.size = packing.push(this.items, elt);
    return this.size - 1;
  }

  get(index: number): T {
    const { items, packing } = this;
    if (packing === INTEGERS) return INTEGERS.get(items, index);
    return packing === FLOATS ? FLOATS.get(items, index) : ANYTHING.get(items, index);
  }

  set(action: string, index: number, elt: T): void {
    this.#admit(action, elt);
    this.packing.set(this.items, index, elt);
  }

  insert(action: string, index: number, elt: T): void {
    this.#admit(action, elt);
    if (index === this.items.length) {
      this.append(this.packing, elt);
    } else {
      this.items.splice(index, 0, 0 as T);
      this.packing.set(this.items, index, elt);
      this.#noteShift(index);
    }
  }

  insertAll(action: string, index: number, elts: ArrayLike<T>): void {
    const { items: added, packing } = pack(elts, this.packing);
    if (this.eltType !== "value") added.forEach((elt) => checkElement(action, this.eltType, elt));
    if (added.length === 0) return;
    this.#repack(packing);
    const items = this.items;
    if (items.length === 0) {
      this.items = added;
    } else if (index === items.length) {
      for (let i = 0; i < added.length; i++) packing.push(items, packing.get(added, i));
    } else {
      this.items = items.slice(0, index).concat(added, items.slice(index));
      this.#noteShift(index);
    }
    this.size = this.items.length;
  }

  removeAt(index: number): void {
    if (index === this.items.length - 1) this.items.pop();
    else this.items.splice(index, 1);
    this.#noteShift(index);
  }

  removeAll(indices: readonly number[]): void {
    const { items, packing } = this;
    let kept = indices[0];
    for (let index = kept, next = 0; index < items.length; index++) {
      if (index === indices[next]) next++;
      else packing.set(items, kept++, packing.get(items, index));
    }
    items.length = kept;
    this.#noteShift(indices[0]);
  }

  clear(): void {
    if (this.size === 0) return;
    this.items = this.packing.empty();
    this.#noteShift(0);
  }

  indexOf(elt: T, start: number, end: number): number {
    const items = this.items;
    if (end === items.length - 1 && elt === elt) return items.indexOf(elt, start);
    for (let i = start; i <= end; i++) if (sameValueZero(this.get(i), elt)) return i;
    return -1;
  }

  sort(compare: Compare<T>): void {
    this.items = pack(sorted(this.items, compare), this.packing).items;
    this.shifts.note(0);
  }

  toArray(): T[] {
    return this.items.slice();
  }

  #admit(action: string, elt: T): void {
    checkElement(action, this.eltType, elt);
    this.#repack(widened(this.packing, elt));
  }

  #repack(packing: Packing): void {
    if (packing === this.packing) return;
    this.items = pack(this.items, packing).items;
    this.packing = packing;
    showPacking(this.#owner, packing);
  }

  #noteShift(index: number): void {
    this.shifts.note(index);
    this.shiftCount++;
    this.size = this.items.length;
  }
}

/** A sorted copy, so that a comparator which throws leaves the list alone. */
function sorted<T>(items: T[], compare: Compare<T>): ArrayLike<T> {
  if (compare === defaultComparator) {
    // The native numeric sort would put -0 before 0, which is not stable.
    if (items.every((item) => typeof item === "number" && !Object.is(item, -0))) {
      return new Float64Array(items as number[]).sort() as ArrayLike<unknown> as ArrayLike<T>;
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
