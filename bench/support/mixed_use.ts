/**
 * V8 specialises code to the types it has seen, so a library that has met one kind of key runs
 * faster than it will in a real program. Each bench file first puts the code it times, ours and the
 * peers' alike, through several types and both storages.
 */

import { DistDeque, List, reverseComparator, SortedMap, zip } from "../../mod.ts";
import { randomFloats, randomIntegers, randomWords } from "./data.ts";

const COUNT = 3000;
const byLength = (a: unknown, b: unknown) => String(a).length - String(b).length;

/** Elements of each of these types, in random order. */
export function samples() {
  return [
    { eltType: "int32", items: randomIntegers(COUNT) },
    { eltType: "float64", items: randomFloats(COUNT) },
    { eltType: "string", items: randomWords(COUNT) },
    { eltType: "bigint64", items: randomIntegers(COUNT).map(BigInt) },
    { eltType: "value", items: randomIntegers(COUNT).map((id) => [id % 7, id]) },
  ] as { eltType: "int32" | "float64" | "string" | "bigint64" | "value"; items: unknown[] }[];
}

export function useSortedMaps(): void {
  for (const { eltType, items } of samples()) {
    for (const options of [{}, { parSafe: true, keyType: eltType, valType: eltType }]) {
      const map = new SortedMap<unknown, unknown>([], options);
      for (const item of items) map.addOrSet(item, item);
      for (const item of items) map.get(item);
      map.forEach(() => {});
      map.forEach((value, key) => value === key);
      for (const _ of map);
      new SortedMap(map.range({ lo: items[0] }), options).union(map);
      new SortedMap(zip(map.keysToArray(), map.valuesToArray()), options);
      for (const item of items) map.remove(item);
    }
    for (const comparator of [reverseComparator, byLength]) {
      const map = new SortedMap<unknown, unknown>([], { comparator });
      for (const item of items) map.addOrSet(item, item);
    }
  }
}

export function useLists(): void {
  for (const { eltType, items } of samples()) {
    for (const options of [{}, { parSafe: true, eltType }]) {
      const list = new List<unknown>([], options);
      for (const item of items) list.pushBack(item);
      for (let i = 0; i < list.size; i++) list.get(i);
      list.sort();
      list.sort(byLength);
      for (const _ of list);
    }
  }
}

export function useDeques(): void {
  for (const { eltType, items } of samples()) {
    const deque = new DistDeque<unknown>({ eltType });
    for (const item of items) deque.putSync(item);
    deque.addBulk(deque.removeBulk(COUNT / 2));
    for (const _ of items) deque.takeSync();
  }
}
