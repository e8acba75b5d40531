/** The sorted maps under test, each behind loops of its own so that no call site is shared. */

import { bulkLoad } from "npm:sorted-btree@2.1.0/extended/bulkLoad.js";
import { BTreeEx } from "npm:sorted-btree@2.1.0/extended/index.js";
import { OrderedMap } from "npm:js-sdsl@4.4.2";
import { SortedMap } from "../../mod.ts";
import { randomFloats, randomIntegers, randomWords, shuffled } from "./data.ts";
import { type Contender, fixture, timed } from "./row.ts";

export { BTreeEx, bulkLoad, OrderedMap };

export type Compare<K> = (a: K, b: K) => number;

/** A kind of key. `custom` says that every map must use `compare`, not just those that gain by it. */
export interface KeyKind<K> {
  keys(count: number): K[];
  compare: Compare<K>;
  custom?: boolean;
}

export const integers: KeyKind<number> = { keys: randomIntegers, compare: (a, b) => a - b };
export const floats: KeyKind<number> = { keys: randomFloats, compare: (a, b) => a - b };
export const words: KeyKind<string> = {
  keys: randomWords,
  compare: (a, b) => a < b ? -1 : a > b ? 1 : 0,
};
export const records: KeyKind<{ day: number; id: number }> = {
  keys: (count) => randomIntegers(count).map((id) => ({ day: id % 365, id })),
  compare: (a, b) => a.day - b.day || a.id - b.id,
  custom: true,
};

/** sorted-btree's keys a node. */
export const NODE_SIZE = 64;

/** A map from each key to its index. The loops return a checksum. */
export interface Driven<K> {
  insert(keys: K[]): number;
  get(keys: K[]): number;
  remove(keys: K[]): number;
}

export type Driver = <K>(kind: KeyKind<K>) => Driven<K>;

export function driveSortedMap<K>(map: SortedMap<K, number>): Driven<K> {
  return {
    insert(keys) {
      for (let i = 0; i < keys.length; i++) map.addOrSet(keys[i], i);
      return map.size;
    },
    get(keys) {
      let sum = 0;
      for (let i = 0; i < keys.length; i++) sum += map.get(keys[i])!;
      return sum;
    },
    remove(keys) {
      let removed = 0;
      for (let i = 0; i < keys.length; i++) if (map.remove(keys[i])) removed++;
      return removed - map.size;
    },
  };
}

export const cloister: Driver = <K>({ compare, custom }: KeyKind<K>) =>
  driveSortedMap(new SortedMap<K, number>([], custom ? { comparator: compare } : {}));

/** Its default comparator handles mixed types, so it is faster with one for the kind of key. */
export const sortedBtree: Driver = <K>({ compare }: KeyKind<K>): Driven<K> => {
  const tree = new BTreeEx<K, number>(undefined, compare, NODE_SIZE);
  return {
    insert(keys) {
      for (let i = 0; i < keys.length; i++) tree.set(keys[i], i);
      return tree.size;
    },
    get(keys) {
      let sum = 0;
      for (let i = 0; i < keys.length; i++) sum += tree.get(keys[i])!;
      return sum;
    },
    remove(keys) {
      let removed = 0;
      for (let i = 0; i < keys.length; i++) if (tree.delete(keys[i])) removed++;
      return removed - tree.size;
    },
  };
};

export const jsSdsl: Driver = <K>({ compare }: KeyKind<K>): Driven<K> => {
  const map = new OrderedMap<K, number>([], compare);
  return {
    insert(keys) {
      for (let i = 0; i < keys.length; i++) map.setElement(keys[i], i);
      return map.size();
    },
    get(keys) {
      let sum = 0;
      for (let i = 0; i < keys.length; i++) sum += map.getElementByKey(keys[i])!;
      return sum;
    },
    remove(keys) {
      let removed = 0;
      for (let i = 0; i < keys.length; i++) if (map.eraseElementByKey(keys[i])) removed++;
      return removed - map.size();
    },
  };
};

/** The fewest operations in a timed run; smaller maps are worked on several at a time. */
const LEAST_OPERATIONS = 200_000;

/** Times one operation on every key. Keys are read and removed in another order than they came. */
export function onEveryKey<K>(
  operation: keyof Driven<K>,
  kind: KeyKind<K>,
  count: number,
  makeMap: (kind: KeyKind<K>) => Driven<K>,
): Contender {
  const keys = fixture(() => kind.keys(count));
  const probes = fixture(() => operation === "insert" ? keys() : shuffled(keys(), 4));
  const prepare = () =>
    Array.from({ length: Math.ceil(LEAST_OPERATIONS / count) }, () => {
      const map = makeMap(kind);
      if (operation !== "insert") map.insert(keys());
      return map;
    });
  const prepareMaps = operation === "get" ? fixture(prepare) : prepare;
  return (timer) => {
    const [maps, input] = [prepareMaps(), probes()];
    return timed(timer, () => maps.reduce((sum, map) => sum + map[operation](input), 0));
  };
}
