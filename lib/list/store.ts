import type { EltType } from "../codec/elt_type.ts";
import type { Compare } from "../comparator.ts";
import type { Guard } from "../sync/guard.ts";
import type { ShiftLog } from "./shift_log.ts";

/**
 * Where a list keeps its elements. Callers hold the guard and have checked every index. A method
 * that throws has changed nothing. `action` completes "Cannot ...".
 */
export interface ListStore<T> {
  readonly guard: Guard;
  /** Callers note here every removal and sort, and every insertion before the end, once it is made. */
  readonly shifts: ShiftLog;
  readonly eltType: EltType;
  readonly size: number;
  get(index: number): T;
  set(action: string, index: number, elt: T): void;
  /** As `set`. In a shared list, what is there already is not written: see `SharedCodec.isStored`. */
  setIfChanged(action: string, index: number, elt: T): void;
  insert(action: string, index: number, elt: T): void;
  insertAll(action: string, index: number, elts: ArrayLike<T>): void;
  removeAt(index: number): void;
  /** `indices` ascend, and there is at least one. */
  removeAll(indices: readonly number[]): void;
  clear(): void;
  /** The first match in `start..end`, or -1. */
  indexOf(elt: T, start: number, end: number): number;
  sort(compare: Compare<T>): void;
  toArray(): T[];
}
