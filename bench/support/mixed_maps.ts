/** Puts all three sorted maps through every kind of key; see mixed_use.ts for the reason. */

import {
  BTreeEx,
  cloister,
  floats,
  integers,
  jsSdsl,
  type KeyKind,
  NODE_SIZE,
  OrderedMap,
  records,
  sortedBtree,
  words,
} from "./maps.ts";
import { useSortedMaps } from "./mixed_use.ts";

export function useAllMaps(): void {
  useSortedMaps();
  for (const kind of [integers, floats, words, records] as KeyKind<unknown>[]) {
    const keys = kind.keys(3000);
    for (const driver of [cloister, sortedBtree, jsSdsl]) {
      const map = driver(kind);
      map.insert(keys);
      map.get(keys);
      map.remove(keys);
    }
    const sorted = keys.toSorted(kind.compare);
    const load = () => BTreeEx.bulkLoad(sorted, sorted, NODE_SIZE, kind.compare);
    load().union(load(), (_key, left) => left).forEachPair(() => {});
    new OrderedMap(sorted.map((key) => [key, key] as [unknown, unknown]), kind.compare).forEach(
      () => {},
    );
  }
}
