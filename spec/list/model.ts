// A list as a plain array, and the commands that hold an implementation to it.

import { fc } from "../deps.ts";
import { series, sizes } from "../tools/support/elements.ts";
import { calls, type Command, Relative } from "../tools/support/mirror.ts";
import { common, element, items, matches } from "./contracts.ts";
import type { ListSubject } from "./subject.ts";

export class ListModel {
  constructor(readonly subject: ListSubject, public items: unknown[]) {}

  get size(): number {
    return this.items.length;
  }
  get first(): unknown {
    return this.get(0);
  }
  get last(): unknown {
    return this.get(this.size - 1);
  }
  isEmpty(): boolean {
    return this.size === 0;
  }
  toArray(): unknown[] {
    return this.items;
  }
  at(index: number): unknown {
    return this.items.at(index);
  }
  get(index: number): unknown {
    return this.items[within(index, this.size - 1)];
  }
  set(index: number, x: unknown): void {
    this.items[within(index, this.size - 1)] = x;
  }
  update(index: number, next: (old: unknown) => unknown): void {
    this.set(index, next(this.get(index)));
  }
  pushBack(x: unknown): number {
    return this.items.push(x) - 1;
  }
  pushBackAll(xs: unknown[]): void {
    this.insertAll(this.size, xs);
  }
  insert(index: number, x: unknown): void {
    this.insertAll(index, [x]);
  }
  insertAll(index: number, xs: unknown[]): void {
    this.items = this.items.slice(0, within(index, this.size)).concat(xs, this.items.slice(index));
  }
  popBack(): unknown {
    return this.getAndRemove(this.size - 1);
  }
  getAndRemove(index: number): unknown {
    return this.items.splice(within(index, this.size - 1), 1)[0];
  }
  remove(x: unknown, count = 1): number {
    const isMatch = matches(this.subject, x);
    let removed = 0;
    this.items = this.items.filter((item) => {
      const goes = (count === 0 || removed < count) && isMatch(item);
      if (goes) removed++;
      return !goes;
    });
    return removed;
  }
  clear(): void {
    this.items = [];
  }
  find(x: unknown): number {
    return this.items.findIndex(matches(this.subject, x));
  }
  contains(x: unknown): boolean {
    return this.find(x) >= 0;
  }
  count(x: unknown): number {
    return this.items.filter(matches(this.subject, x)).length;
  }
}

function within(index: number, last: number): number {
  if (index < 0 || index > last) throw new RangeError("out of bounds");
  return index;
}

/** At or just beyond either end, or anywhere between. */
const index = fc.oneof(
  fc.integer({ min: -1, max: 2 }),
  fc.integer({ min: -2, max: 1 })
    .map((offset) => new Relative<ListModel>(`size + ${offset}`, ({ size }) => size + offset)),
  fc.nat(99).map((percent) =>
    new Relative<ListModel>(`${percent}% of size`, ({ size }) => Math.floor(size * percent / 100))
  ),
);

export function listCommands(subject: ListSubject): fc.Arbitrary<Command<ListModel>>[] {
  const run = sizes(3000).map((n) => new Relative(`${n} items`, () => series(subject.eltType, n)));
  const batch = fc.oneof(items(subject), run);
  return [
    calls(["size", "first", "last", "isEmpty", "toArray"]),
    calls(["get", "at"], index),
    calls(["find", "contains", "count"], common(subject)),
    calls(["pushBack"], element(subject)),
    calls(["set", "insert"], index, element(subject)),
    calls(["pushBackAll"], batch),
    calls(["insertAll"], index, batch),
    calls(["getAndRemove"], index),
    calls(["remove"], common(subject), fc.nat(2)),
    fc.oneof({ arbitrary: calls<ListModel>(["popBack"]), weight: 4 }, calls<ListModel>(["clear"])),
  ];
}
