// `tally`, `reduceByKey` and `groupBy`. Keys are hashed while they are gathered and merged. A table is
// sorted when it is long or has been merged: short ones come often, and mostly with the same keys.

import { nullsLastComparator } from "../../../comparator.ts";
import { describe } from "../../../internal/arguments.ts";
import { build } from "../../../runtime/private_copy.ts";
import { checkCancel } from "../../../sync/supervision.ts";
import { type After, after, type Call, type End, type Step } from "../step.ts";
import { AssociativityCheck } from "./associativity.ts";
import { KeyTable } from "./key_table.ts";
import { sorting } from "./merge_sort.ts";
import { keysOf, LONG_SEGMENT, packGroups, packPages, type Segment, valuesOf } from "./segment.ts";
import { withStringSort } from "./string_sort.ts";

/** Bounds a message, and is far within the largest `Map` of every engine. */
const MAX_KEYS = 2 ** 21;
const MAX_GROUPED = 2 ** 18;

const sortKeys = withStringSort(sorting(nullsLastComparator, checkCancel), nullsLastComparator);

type Pack = typeof packGroups;

function starting(Table: typeof KeyTable): () => KeyTable {
  return () => new Table([]);
}

function isFull({ keys, elements }: KeyTable): boolean {
  return keys.length >= MAX_KEYS || elements >= MAX_GROUPED;
}

function close({ keys, values, elements }: KeyTable, pack: Pack, mustSort = false): Segment {
  const isSorted = mustSort || Math.max(keys.length, elements) >= LONG_SEGMENT;
  const indices = isSorted ? sortKeys(keys) : new Int32Array(keys.length).map((_, index) => index);
  return { pages: pack(indices, keys, values), isSorted };
}

async function merge(segments: readonly Segment[], combine: Call, pack: Pack): Promise<Segment> {
  const table = new KeyTable([]);
  for (const page of segments.flatMap(({ pages }) => pages)) {
    checkCancel();
    const keys = keysOf(page), values = valuesOf(page);
    for (let i = 0; i < keys.length; i++) {
      const slot = table.slots.get(keys[i]) ?? table.slotFor(keys[i], false);
      if (slot === table.values.length) table.values.push(values[i]);
      else {
        const value = combine(table.values[slot], values[i]);
        table.values[slot] = value instanceof Promise ? await value : value;
      }
    }
  }
  return close(table, pack, true);
}

export const tally: End<KeyTable, Segment> = {
  commutes: true,
  open: () => ({
    start: build(starting, KeyTable),
    step: build(counting),
    isFull,
    close: (table) => close(table, packPages),
    merge: (segments) => merge(segments, addCounts, packPages),
  }),
};

function counting(): Step<KeyTable> {
  return (table, key) => {
    const counts = table.values as number[];
    const slot = table.slots.get(key) ?? table.slotFor(key);
    if (slot === counts.length) counts.push(1);
    else counts[slot]++;
    return table;
  };
}

export const addCounts: Call = (a, b) => (a as number) + (b as number);

export const reduceByKey: End<KeyTable, Segment> = {
  open(setting) {
    const combine = setting.call(0, 2);
    const check = new AssociativityCheck("reduceByKey", combine, setting);
    return {
      start: build(starting, KeyTable),
      step: build(combining, combine, refuse, after),
      isFull,
      async close(table) {
        await check.tryAlone(table.values.find(Boolean));
        return close(table, packPages);
      },
      merge: (segments) => merge(segments, check.merge, packPages),
    };
  },
};

function combining(combine: Call, notPair: (element: unknown) => never, later: After) {
  function store(table: KeyTable, value: unknown, slot: unknown): KeyTable {
    table.values[slot as number] = value;
    return table;
  }

  return (table: KeyTable, pair: unknown) => {
    if (!Array.isArray(pair) || pair.length !== 2) return notPair(pair);
    const slot = table.slots.get(pair[0]) ?? table.slotFor(pair[0]);
    if (slot === table.values.length) return store(table, pair[1], slot);
    const value = combine(table.values[slot], pair[1]);
    return value instanceof Promise ? later(value, store, table, slot) : store(table, value, slot);
  };
}

function refuse(element: unknown): never {
  throw new TypeError(
    `Cannot reduceByKey: expected [key, value] pairs, received ${describe(element)}`,
  );
}

export const groupBy: End<KeyTable, Segment> = {
  open: ({ call, args }) => ({
    start: build(starting, KeyTable),
    step: build(grouping, call(0, 1, args), after),
    isFull,
    close: (table) => close(table, packGroups),
    merge: (segments) => merge(segments, extendGroup, packGroups),
  }),
};

function grouping(keyOf: Call, later: After): Step<KeyTable> {
  function add(table: KeyTable, key: unknown, element: unknown): KeyTable {
    const groups = table.values as unknown[][];
    const slot = table.slots.get(key) ?? table.slotFor(key);
    if (slot === groups.length) groups.push([element]);
    else groups[slot].push(element);
    table.elements++;
    return table;
  }

  return (table, element) => {
    const key = keyOf(element);
    return key instanceof Promise ? later(key, add, table, element) : add(table, key, element);
  };
}

export const extendGroup: Call = (group, more) => {
  for (const element of more as unknown[]) (group as unknown[]).push(element);
  return group;
};
