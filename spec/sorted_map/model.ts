// A sorted map as a sorted array of entries.

import { type Order, orderOf } from "../tools/support/order.ts";

export type Entry = [key: unknown, value: unknown];

export interface Bounds {
  lo?: unknown;
  hi?: unknown;
  excludeLo?: boolean;
  excludeHi?: boolean;
  prefix?: unknown;
  reverse?: boolean;
}

/** Which keys each set operation keeps, by where they are. */
const KEEPS = {
  union: () => true,
  intersection: (left: boolean, right: boolean) => left && right,
  difference: (left: boolean, right: boolean) => left && !right,
  symmetricDifference: (left: boolean, right: boolean) => left !== right,
};

export type SetOperation = keyof typeof KEEPS;

export const IN_PLACE = {
  union: "unionWith",
  intersection: "intersectWith",
  difference: "differenceWith",
  symmetricDifference: "symmetricDifferenceWith",
} as const;

export const SET_OPERATIONS = Object.keys(KEEPS) as SetOperation[];

function startsWith(key: ArrayLike<unknown>, prefix: ArrayLike<unknown>): boolean {
  for (let i = 0; i < prefix.length; i++) {
    if (i === key.length || orderOf()(key[i], prefix[i]) !== 0) return false;
  }
  return true;
}

export class MapModel {
  entries: Entry[] = [];

  constructor(readonly order: Order, entries: Iterable<Entry> = []) {
    this.update(entries);
  }

  get size(): number {
    return this.entries.length;
  }
  isEmpty(): boolean {
    return this.size === 0;
  }
  clear(): void {
    this.entries = [];
  }
  items(): Entry[] {
    return this.entries;
  }
  keys(): unknown[] {
    return this.entries.map(([key]) => key);
  }
  values(): unknown[] {
    return this.entries.map(([, value]) => value);
  }

  rank(key: unknown): number {
    let lo = 0;
    let hi = this.size;
    while (lo < hi) {
      const middle = (lo + hi) >>> 1;
      if (this.order(this.entries[middle][0], key) < 0) lo = middle + 1;
      else hi = middle;
    }
    return lo;
  }
  #find(key: unknown, rank = this.rank(key)): Entry | undefined {
    const entry = this.entries[rank];
    return entry && this.order(entry[0], key) === 0 ? entry : undefined;
  }
  contains(key: unknown): boolean {
    return this.#find(key) !== undefined;
  }
  get(key: unknown): unknown {
    return this.#find(key)?.[1];
  }
  getValue(key: unknown): unknown {
    if (!this.contains(key)) throw new RangeError("no such key");
    return this.get(key);
  }

  add(key: unknown, value: unknown): boolean {
    const rank = this.rank(key);
    if (this.#find(key, rank)) return false;
    this.entries.splice(rank, 0, [key, value]);
    return true;
  }
  set(key: unknown, value: unknown): boolean {
    const entry = this.#find(key);
    if (entry) entry[1] = value;
    return entry !== undefined;
  }
  addOrSet(key: unknown, value: unknown): void {
    if (!this.add(key, value)) this.set(key, value);
  }
  getOrInsert(key: unknown, value: unknown): unknown {
    this.add(key, value);
    return this.get(key);
  }
  remove(key: unknown): boolean {
    const rank = this.rank(key);
    return this.#find(key, rank) !== undefined && this.entries.splice(rank, 1).length === 1;
  }
  getAndRemove(key: unknown): unknown {
    const value = this.getValue(key);
    this.remove(key);
    return value;
  }

  at(index: number): Entry | undefined {
    return this.entries.at(index);
  }
  first(): Entry | undefined {
    return this.at(0);
  }
  last(): Entry | undefined {
    return this.at(-1);
  }
  popFirst(): Entry | undefined {
    return this.entries.shift();
  }
  popLast(): Entry | undefined {
    return this.entries.pop();
  }
  lower(key: unknown): Entry | undefined {
    return this.entries[this.rank(key) - 1];
  }
  floor(key: unknown): Entry | undefined {
    return this.#find(key) ?? this.lower(key);
  }
  ceiling(key: unknown): Entry | undefined {
    return this.entries[this.rank(key)];
  }
  higher(key: unknown): Entry | undefined {
    return this.entries[this.rank(key) + Number(this.contains(key))];
  }

  #isWithin(key: unknown, { lo, hi, excludeLo, excludeHi, prefix }: Bounds): boolean {
    const fromLo = lo === undefined ? 1 : this.order(key, lo);
    const toHi = hi === undefined ? 1 : this.order(hi, key);
    return (excludeLo ? fromLo > 0 : fromLo >= 0) && (excludeHi ? toHi > 0 : toHi >= 0) &&
      (prefix === undefined || startsWith(key as unknown[], prefix as unknown[]));
  }
  range(bounds: Bounds = {}): Entry[] {
    const entries = this.entries.filter(([key]) => this.#isWithin(key, bounds));
    return bounds.reverse ? entries.reverse() : entries;
  }
  removeRange(bounds: Bounds = {}): number {
    const before = this.size;
    this.entries = this.entries.filter(([key]) => !this.#isWithin(key, bounds));
    return before - this.size;
  }

  update(entries: Iterable<Entry>): void {
    for (const [key, value] of entries) {
      const last = this.last();
      if (last && this.order(last[0], key) < 0) this.entries.push([key, value]);
      else this.addOrSet(key, value);
    }
  }
  /** Where both have a key, the entry is this one's. */
  combine(operation: SetOperation, other: MapModel): MapModel {
    const keeps = KEEPS[operation];
    const left = this.entries.filter(([key]) => keeps(true, other.contains(key)));
    const right = other.entries.filter(([key]) => !this.contains(key) && keeps(false, true));
    return new MapModel(this.order, left.concat(right).sort(([a], [b]) => this.order(a, b)));
  }
}
