/** The local List beside Array. */

import { List } from "../mod.ts";
import { randomIntegers, repeat } from "./support/data.ts";
import { useLists } from "./support/mixed_use.ts";
import { fixture, prepared, row, timed } from "./support/row.ts";

// Array needs no such treatment: V8 keeps its type feedback at each call site.
useLists();

const SIZE = 1_000_000;
const numbers = fixture(() => randomIntegers(SIZE));
const list = () => new List(numbers());

row({
  id: "list-push",
  work: "Local List, 1 M numbers: push",
  target: 0.8,
  samples: 30,
  ours: prepared(numbers, (items) => {
    const list = new List<number>();
    for (let i = 0; i < items.length; i++) list.pushBack(items[i]);
    return list.size + list.last;
  }),
  peers: {
    Array: prepared(numbers, (items) => {
      const array: number[] = [];
      for (let i = 0; i < items.length; i++) array.push(items[i]);
      return array.length + array.at(-1)!;
    }),
  },
});

row({
  id: "list-index",
  work: "Local List, 1 M numbers: index",
  target: 0.8,
  ours: prepared(list, (list) =>
    repeat(10, () => {
      let sum = 0;
      for (let i = 0; i < list.size; i++) sum ^= list.get(i);
      return sum;
    })),
  peers: {
    Array: prepared(numbers, (array) =>
      repeat(10, () => {
        let sum = 0;
        for (let i = 0; i < array.length; i++) sum ^= array[i];
        return sum;
      })),
  },
});

row({
  id: "list-iterate",
  work: "Local List, 1 M numbers: iterate",
  target: 0.8,
  ours: prepared(list, (list) =>
    repeat(10, () => {
      let sum = 0;
      for (const item of list) sum ^= item;
      return sum;
    })),
  peers: {
    Array: prepared(numbers, (array) =>
      repeat(10, () => {
        let sum = 0;
        for (const item of array) sum ^= item;
        return sum;
      })),
  },
});

const ascending = (a: number, b: number) => a - b;
const digest = (items: number[]) => items.reduce((hash, item) => (hash * 31 + item) | 0, 0);

row({
  id: "list-sort",
  work: "Local List, 1 M numbers: sort by a comparator",
  target: 0.8,
  samples: 4,
  ours(timer) {
    const unsorted = list();
    timed(timer, () => unsorted.sort(ascending));
    return digest(unsorted.toArray());
  },
  peers: {
    Array(timer) {
      const unsorted = numbers().slice();
      return digest(timed(timer, () => unsorted.sort(ascending)));
    },
  },
});
