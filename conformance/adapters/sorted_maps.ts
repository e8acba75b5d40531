// Other people's sorted maps as subjects. Each supplies its own storage, order and neighbours, and
// the adapter gives these our names and result types.

import { OrderedMap, type OrderedMapIterator } from "npm:js-sdsl@4.4.2";
import sortedBtree from "npm:sorted-btree@2.1.0";
import type { EltType } from "../../mod.ts";
import type { MapLike, MapOptions, SortedMapSubject } from "../../spec/mod.ts";

type Entry = [key: unknown, value: unknown];

interface Tree {
  size(): number;
  clear(): void;
  find(key: unknown): Entry | undefined;
  put(key: unknown, value: unknown): unknown;
  remove(key: unknown): boolean;
  items(): Iterable<Entry>;
  first(): Entry | undefined;
  last(): Entry | undefined;
  floor(key: unknown): Entry | undefined;
  ceiling(key: unknown): Entry | undefined;
  lower(key: unknown): Entry | undefined;
  higher(key: unknown): Entry | undefined;
}

function adapt(tree: Tree): MapLike {
  const contains = (key: unknown) => tree.find(key) !== undefined;
  const items = () => Iterator.from(tree.items()).map(([key, value]): Entry => [key, value]);
  // sorted-btree's own `set` would replace the key too.
  const addOrSet = (key: unknown, value: unknown) =>
    void tree.put(tree.find(key)?.[0] ?? key, value);
  const pop = (entry: Entry | undefined) => entry && (tree.remove(entry[0]), entry);
  const map = {
    ...tree,
    get size() {
      return tree.size();
    },
    isEmpty: () => tree.size() === 0,
    contains,
    get: (key: unknown) => tree.find(key)?.[1],
    add: (key: unknown, value: unknown) => !contains(key) && (addOrSet(key, value), true),
    set: (key: unknown, value: unknown) => contains(key) && (addOrSet(key, value), true),
    addOrSet,
    items,
    keys: () => items().map(([key]) => key),
    values: () => items().map(([, value]) => value),
    popFirst: () => pop(tree.first()),
    popLast: () => pop(tree.last()),
  };
  return map;
}

function btree({ comparator }: MapOptions): Tree {
  const tree = new sortedBtree.default<unknown, unknown>(undefined, comparator);
  const compare = comparator ?? sortedBtree.defaultComparator as NonNullable<typeof comparator>;
  return {
    size: () => tree.size,
    clear: () => tree.clear(),
    find(key) {
      const floor = tree.getPairOrNextLower(key);
      return floor && compare(floor[0], key) === 0 ? floor : undefined;
    },
    put: (key, value) => tree.set(key, value),
    remove: (key) => tree.delete(key),
    items: () => tree.entries(),
    first: () => tree.nextHigherPair(undefined),
    last: () => tree.nextLowerPair(undefined),
    floor: (key) => tree.getPairOrNextLower(key),
    ceiling: (key) => tree.getPairOrNextHigher(key),
    lower: (key) => tree.nextLowerPair(key),
    higher: (key) => tree.nextHigherPair(key),
  };
}

function orderedMap({ comparator }: MapOptions): Tree {
  const tree = new OrderedMap<unknown, unknown>([], comparator);
  const entryAt = (place: OrderedMapIterator<unknown, unknown>): Entry | undefined =>
    place.equals(tree.end()) ? undefined : [place.pointer[0], place.pointer[1]];
  return {
    size: () => tree.size(),
    clear: () => tree.clear(),
    find: (key) => entryAt(tree.find(key)),
    put: (key, value) => tree.setElement(key, value),
    remove: (key) => tree.eraseElementByKey(key),
    items: () => tree,
    first: () => tree.front(),
    last: () => tree.back(),
    floor: (key) => entryAt(tree.reverseLowerBound(key)),
    ceiling: (key) => entryAt(tree.lowerBound(key)),
    lower: (key) => entryAt(tree.reverseUpperBound(key)),
    higher: (key) => entryAt(tree.upperBound(key)),
  };
}

function subject(name: string, keyType: EltType, open: typeof btree): SortedMapSubject {
  return {
    name: `${name}<${keyType}>`,
    module: import.meta.url,
    keyType,
    effort: 0.15,
    features: ["comparators", "neighbours"],
    make(entries = [], options = {}) {
      const map = adapt(open(options));
      for (const [key, value] of entries) map.addOrSet(key, value);
      return map;
    },
  };
}

export const sortedMaps = [
  subject("sorted-btree", "int32", btree),
  subject("js-sdsl OrderedMap", "string", orderedMap),
];
