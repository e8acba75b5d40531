// How the calling thread makes the result of each end that sorts, a page at a time.

import { nullsLastComparator } from "../../comparator.ts";
import { SortedMapLoader } from "../../sorted_map/loader.ts";
import { SortedMap } from "../../sorted_map/sorted_map.ts";
import { addCounts, extendGroup } from "../compute/ends/by_key.ts";
import type { Order } from "../compute/ends/element_order.ts";
import { keysOf, type Page, valuesOf } from "../compute/ends/segment.ts";
import type { Call } from "../compute/step.ts";

type Pages = AsyncIterable<Page>;
type KeyedResult = SortedMap<unknown, unknown>;

export interface Join<R> {
  readonly order: Order;
  /** How many of the first entries are wanted. */
  readonly limit: number;
  /** Whether merging can free memory. */
  readonly shrinks: boolean;
  fromSorted(pages: Pages): Promise<R>;
  /** For the few entries of one segment, or of several if it `combines` them without a task. */
  fromUnsorted?(pages: Pages): Promise<R>;
  readonly combines?: boolean;
}

export function arrayJoin(order: Order, limit: number): Join<unknown[]> {
  return {
    order,
    limit,
    shrinks: limit < Infinity,
    async fromSorted(pages) {
      const elements: unknown[] = [];
      for await (const page of pages) {
        if (elements.push(...keysOf(page)) >= limit) return (elements.length = limit, elements);
      }
      return elements;
    },
  };
}

/** Only a group's key occurs twice in sorted pages: at the end of one and the start of the next. */
function mapJoin(action: string, shrinks: boolean, combine?: Call): Join<KeyedResult> {
  const comparator = nullsLastComparator;
  return {
    order: { compare: comparator },
    limit: Infinity,
    shrinks,
    combines: combine !== undefined,
    async fromSorted(pages) {
      const loader = new SortedMapLoader(action, 0, comparator);
      let last: { key: unknown; value: unknown } | undefined;
      for await (const page of pages) {
        const keys = keysOf(page), values = valuesOf(page);
        const goesOn = last !== undefined && comparator(last.key, keys[0]) === 0;
        if (goesOn) values[0] = extendGroup(last!.value, values[0]);
        loader.append(keys, values, Number(goesOn));
        last = { key: keys.at(-1), value: values.at(-1) };
      }
      return loader.finish();
    },
    async fromUnsorted(pages) {
      const map: KeyedResult = new SortedMap([], { comparator });
      for await (const page of pages) {
        const values = valuesOf(page);
        keysOf(page).forEach((key, i) => {
          map.compute(key, (old) => old === undefined ? values[i] : combine!(old, values[i]));
        });
      }
      return map;
    },
  };
}

export const KEYED_JOINS = {
  tally: mapJoin("tally", true, addCounts),
  reduceByKey: mapJoin("reduceByKey", true),
  groupBy: mapJoin("groupBy", false, extendGroup),
};
