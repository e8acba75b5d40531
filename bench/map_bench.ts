/** The local SortedMap beside sorted-btree and js-sdsl. */

import { SortedMap, zip } from "../mod.ts";
import { repeat, shuffled, sortedIntegers } from "./support/data.ts";
import {
  BTreeEx,
  bulkLoad,
  cloister,
  integers,
  jsSdsl,
  type KeyKind,
  NODE_SIZE,
  onEveryKey,
  OrderedMap,
  records,
  sortedBtree,
  words,
} from "./support/maps.ts";
import { useAllMaps } from "./support/mixed_maps.ts";
import { fixture, prepared, row, timed } from "./support/row.ts";

useAllMaps();

function keyRows<K>(id: string, what: string, kind: KeyKind<K>, count: number, target: number) {
  for (const operation of ["insert", "get", "remove"] as const) {
    row({
      id: `map-${id}-${operation}`,
      work: `Local SortedMap, ${what}: ${operation}`,
      target,
      samples: count <= 10_000 ? 30 : count < 1_000_000 ? 8 : 2,
      ours: onEveryKey(operation, kind, count, cloister),
      peers: {
        "sorted-btree": onEveryKey(operation, kind, count, sortedBtree),
        "js-sdsl": onEveryKey(operation, kind, count, jsSdsl),
      },
    });
  }
}

keyRows("1m", "1 M number keys", integers, 1_000_000, 2);
keyRows("10k", "10,000 number keys", integers, 10_000, 1.2);
keyRows("string", "100,000 string keys", words, 100_000, 1.2);
keyRows("comparator", "100,000 keys, comparator", records, 100_000, 1.2);

type Entry = [key: number, value: number];

const SIZE = 1_000_000;
/** The load factor at which sorted-btree loads and scans fastest. */
const FULL_NODES = 1;
const sortedEntries = (seed: number) => sortedIntegers(SIZE, seed).map((key, i): Entry => [key, i]);
const entries = fixture(() => sortedEntries(1));
const otherEntries = fixture(() => sortedEntries(5));

const loadOurs = (sorted: Entry[]) => new SortedMap(sorted);

const columnsOf = (sorted: Entry[]) => [0, 1].map((column) => sorted.map((entry) => entry[column]));

function loadBtree(sorted: Entry[]) {
  const [keys, values] = columnsOf(sorted);
  return bulkLoad(keys, values, NODE_SIZE, integers.compare, FULL_NODES);
}

/** The class that has `union`. Its own bulk load takes no load factor. */
function loadBtreeEx(sorted: Entry[]) {
  const [keys, values] = columnsOf(sorted);
  return BTreeEx.bulkLoad(keys, values, NODE_SIZE, integers.compare);
}

function loadSdsl(sorted: Entry[]) {
  const map = new OrderedMap<number, number>([], integers.compare);
  for (const [key, value] of sorted) map.setElement(key, value);
  return map;
}

row({
  id: "map-scan-full",
  work: "Local SortedMap, 1 M number keys: full scan",
  target: 1.2,
  ours: prepared(() => loadOurs(entries()), (map) =>
    repeat(3, () => {
      let sum = 0;
      map.forEach((value, key) => void (sum ^= key + value));
      return sum;
    })),
  peers: {
    "sorted-btree": prepared(() => loadBtree(entries()), (tree) =>
      repeat(3, () => {
        let sum = 0;
        tree.forEachPair((key, value) => void (sum ^= key + value));
        return sum;
      })),
    "js-sdsl": prepared(() => loadSdsl(entries()), (map) =>
      repeat(3, () => {
        let sum = 0;
        map.forEach((entry) => void (sum ^= entry[0] + entry[1]));
        return sum;
      })),
  },
});

/** 2,000 ranges of 1,000 keys each, at random places. */
const ranges = fixture(() => {
  const keys = sortedIntegers(SIZE);
  const starts = Array.from({ length: 2000 }, (_, i) => i * 499);
  return shuffled(starts, 6).map((start) => ({ lo: keys[start], hi: keys[start + 999] }));
});

row({
  id: "map-scan-range",
  work: "Local SortedMap, 1 M number keys: range scans",
  target: 1.2,
  samples: 6,
  ours: prepared(() => loadOurs(entries()), (map) => {
    let sum = 0;
    for (const bounds of ranges()) {
      for (const entry of map.range(bounds)) sum ^= entry[0] + entry[1];
    }
    return sum;
  }),
  peers: {
    "sorted-btree": prepared(() => loadBtree(entries()), (tree) => {
      let sum = 0;
      for (const { lo, hi } of ranges()) {
        tree.forRange(lo, hi, true, (key, value) => void (sum ^= key + value));
      }
      return sum;
    }),
    "js-sdsl": prepared(() => loadSdsl(entries()), (map) => {
      let sum = 0;
      for (const { lo, hi } of ranges()) {
        const end = map.upperBound(hi);
        for (const at = map.lowerBound(lo); !at.equals(end); at.next()) {
          const entry = at.pointer;
          sum ^= entry[0] + entry[1];
        }
      }
      return sum;
    }),
  },
});

const PROBE = sortedIntegers(SIZE)[SIZE / 2];

row({
  id: "map-load",
  work: "Local SortedMap, 1 M number keys: load sorted input",
  target: 1.2,
  samples: 30, // Enough for each to reuse memory that it has freed, which need not fault in.
  ours: prepared(() => columnsOf(entries()), ([keys, values]) => {
    const map = new SortedMap(zip(keys, values));
    return map.size + map.get(PROBE)!;
  }),
  peers: {
    "sorted-btree": prepared(
      () => columnsOf(entries()),
      ([keys, values]) => {
        const tree = bulkLoad(keys, values, NODE_SIZE, integers.compare, FULL_NODES);
        return tree.size + tree.get(PROBE)!;
      },
    ),
    "js-sdsl": prepared(entries, (sorted) => {
      const map = loadSdsl(sorted);
      return map.size() + map.getElementByKey(PROBE)!;
    }),
  },
});

row({
  id: "map-union",
  work: "Local SortedMap, 1 M number keys: union",
  target: 1.2,
  samples: 3,
  ours: prepared(() => [loadOurs(entries()), loadOurs(otherEntries())], ([left, right]) => {
    const union = left.union(right);
    return union.size + union.get(PROBE)!;
  }),
  peers: {
    "sorted-btree": prepared(
      () => [loadBtreeEx(entries()), loadBtreeEx(otherEntries())],
      ([left, right]) => {
        const union = left.union(right, (_key, leftValue) => leftValue);
        return union.size + union.get(PROBE)!;
      },
    ),
    // Its union works in place and the argument's values win, so it merges into a fresh right map.
    "js-sdsl"(timer) {
      const [left, union] = [loadSdsl(entries()), loadSdsl(otherEntries())];
      return timed(timer, () => union.union(left)) + union.getElementByKey(PROBE)!;
    },
  },
});
