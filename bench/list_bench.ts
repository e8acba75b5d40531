/** The local List beside Array. */

import { List } from "../mod.ts";
import { randomIntegers, repeat } from "./support/data.ts";
import { useLists } from "./support/mixed_use.ts";
import { fixture, prepared, row, timed } from "./support/row.ts";

// Array needs no such treatment: V8 keeps its type feedback at each call site.
useLists();

const SIZE = 1_000_000;
const numbers = fixture(() => randomIntegers(SIZE));

/**
 * Times `loop` on all the numbers, after many runs on a few. Otherwise V8 may stay with the code
 * that it compiled in mid-loop, which is up to 15 times slower, for Array too.
 */
function looping<C>(collect: (items: number[]) => C, times: number, loop: (input: C) => number) {
  return prepared(() => {
    const few = collect(numbers().slice(0, 100));
    repeat(20_000, () => loop(few));
    return collect(numbers());
  }, (input) => repeat(times, () => loop(input)));
}

const asArray = (items: number[]) => items;
const asList = (items: number[]) => new List(items);

row({
  id: "list-push",
  work: "Local List, 1 M numbers: push",
  target: 0.8,
  samples: 30,
  ours: looping(asArray, 1, (items) => {
    const list = new List<number>();
    for (let i = 0; i < items.length; i++) list.pushBack(items[i]);
    return list.size + list.last;
  }),
  peers: {
    Array: looping(asArray, 1, (items) => {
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
  ours: looping(asList, 10, (list) => {
    let sum = 0;
    for (let i = 0; i < list.size; i++) sum ^= list.get(i);
    return sum;
  }),
  peers: {
    Array: looping(asArray, 10, (array) => {
      let sum = 0;
      for (let i = 0; i < array.length; i++) sum ^= array[i];
      return sum;
    }),
  },
});

row({
  id: "list-iterate",
  work: "Local List, 1 M numbers: iterate",
  target: 0.8,
  ours: looping(asList, 10, (list) => {
    let sum = 0;
    for (const item of list) sum ^= item;
    return sum;
  }),
  peers: {
    Array: looping(asArray, 10, (array) => {
      let sum = 0;
      for (const item of array) sum ^= item;
      return sum;
    }),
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
    const unsorted = asList(numbers());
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
