// Objects that structured cloning would break, and the plain data that travels in their place.

import { DistDeque } from "../../dist_deque/dist_deque.ts";
import { List } from "../../list/list.ts";
import { IntegerRange, Zipped } from "../../range.ts";
import * as comparators from "../../sorted_map/packed_comparator.ts";
import { SortedMap } from "../../sorted_map/sorted_map.ts";
import { locales, ThreadGroup } from "../locale.ts";

/** How the instances of one class travel. The data may itself hold objects that need carriers. */
export interface Carrier<T = never, Data = never> {
  matches(value: object): boolean;
  toData(value: T): unknown;
  fromData(data: Data): object;
}

function carrier<T extends object, Data>(
  matches: (value: object) => value is T,
  toData: (value: T) => Data,
  fromData: (data: Data) => object,
): Carrier {
  return { matches, toData, fromData };
}

/** Indexed alike on every thread. The first that matches is used. */
export const CARRIERS: readonly Carrier[] = [
  carrier(
    (value) => value instanceof DistDeque,
    (deque) => deque.handle,
    (handle) => DistDeque.attach(handle),
  ),
  carrier(
    (value): value is List<unknown> => value instanceof List && value.parSafe,
    (list) => list.handle,
    (handle) => List.attach(handle),
  ),
  carrier(
    (value): value is SortedMap<unknown, unknown> => value instanceof SortedMap && value.parSafe,
    (map) => map.handle,
    (handle) => SortedMap.attach(handle),
  ),
  carrier(
    (value) => value instanceof List,
    (list) => ({ items: list.toArray(), eltType: list.eltType }),
    ({ items, eltType }) => new List<unknown>(items, { eltType }),
  ),
  carrier(
    (value) => value instanceof SortedMap,
    (map) => ({
      entries: map.toArray(),
      types: { keyType: map.keyType, valType: map.valType },
      comparator: comparators.pack("send a map", map.comparator),
    }),
    ({ entries, types, comparator }) =>
      new SortedMap<unknown, unknown>(entries, {
        ...types,
        comparator: comparators.unpack(comparator),
      }),
  ),
  carrier((value) => value instanceof ThreadGroup, ({ id }) => id, (id) => locales()[id]),
  carrier(
    (value) => value instanceof IntegerRange,
    ({ lo, hi, step }) => [lo, hi, step],
    ([lo, hi, step]) => new IntegerRange(lo, hi, step),
  ),
  carrier((value) => value instanceof Zipped, (zip) => zip.sources, (all) => new Zipped(all)),
  carrier((value) => value instanceof URL, (url) => url.href, (href) => new URL(href)),
];
