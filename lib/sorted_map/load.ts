// Bulk input to a map.

import { checkElement } from "../codec/elt_type.ts";
import { type Entries, entryAt } from "./entries.ts";
import type { Table } from "./table.ts";

/** Replaces a table's contents, in O(n) if the keys ascend. Callers hold the guard. */
export function load<K, V>(action: string, table: Table<K, V>, entries: Entries<K, V>): void {
  if (entries.length === 0) return table.clear();
  if (!loadIfAscending(action, table, entries)) {
    if (!loadIfAscending(action, table, ascending(action, table, entries))) {
      throw new TypeError(`Cannot ${action}: the comparator does not give a consistent order`);
    }
  }
}

/** One pass both checks and builds. Unsorted input mostly shows itself within a few entries. */
function loadIfAscending<K, V>(
  action: string,
  table: Table<K, V>,
  entries: Entries<K, V>,
): boolean {
  return table.rebuild(action, entries.length, (builder) => {
    let previous = firstKey(action, table, entries);
    for (let i = 0; i < entries.length; i++) {
      const entry = entryAt(action, entries, i);
      checkElement(action, table.keyType, entry[0]);
      if (i > 0 && table.compare(previous, entry[0]) >= 0) return false;
      builder.append(previous = entry[0], entry[1]);
    }
    return true;
  });
}

/** Entries in a table's order, in O(n) if they are. Of equal keys the first stays, with the last value. */
export function ascending<K, V>(
  action: string,
  table: Table<K, V>,
  entries: Entries<K, V>,
): (readonly [K, V])[] {
  const { compare, keyType } = table;
  const sorted = Array.from({ length: entries.length }, (_, i) => entryAt(action, entries, i));
  if (sorted.length > 0) firstKey(action, table, sorted);
  for (const [key] of sorted) checkElement(action, keyType, key);
  if (sorted.every(([key], i) => i === 0 || compare(sorted[i - 1][0], key) < 0)) return sorted;

  sorted.sort((a, b) => compare(a[0], b[0]));
  let last = 0;
  for (let i = 1; i < sorted.length; i++) {
    if (compare(sorted[last][0], sorted[i][0]) !== 0) sorted[++last] = sorted[i];
    else sorted[last] = [sorted[last][0], sorted[i][1]];
  }
  sorted.length = last + 1;
  return sorted;
}

function firstKey<K, V>(action: string, table: Table<K, V>, entries: Entries<K, V>): K {
  const [key] = entryAt(action, entries, 0);
  table.checkKey(action, key);
  return key;
}
