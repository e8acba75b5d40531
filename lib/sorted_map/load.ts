// Bulk input to a map.

import { checkElement } from "../codec/elt_type.ts";
import { type Compare, isBuiltIn } from "../comparator.ts";
import { type Entries, entryAt } from "./entries.ts";
import { LocalTable } from "./local_table.ts";
import type { Table } from "./table.ts";

type Pair<K, V> = readonly [K, V];

/** Replaces a table's contents, in O(n) if the keys ascend. Callers hold the guard. */
export function load<K, V>(action: string, table: Table<K, V>, entries: Entries<K, V>): void {
  if (entries.length === 0) return table.clear();
  // In shared memory, a comparator of the user's must have done all its work before the first write.
  const mayStream = table instanceof LocalTable || isBuiltIn(table.compare);
  if (mayStream && loadIfAscending(action, table, entries)) return;
  let pairs = checkedPairs(action, table, entries);
  if (!ascends(pairs, table.compare)) {
    pairs = sortedPairs(pairs, table.compare);
    if (!ascends(pairs, table.compare)) {
      throw new TypeError(`Cannot ${action}: the comparator does not give a consistent order`);
    }
  }
  table.rebuild(action, pairs.length, (builder) => {
    for (const pair of pairs) builder.append(pair[0], pair[1]);
    return true;
  });
}

/** One pass both checks and builds. Unsorted input mostly shows itself within a few entries. */
function loadIfAscending<K, V>(
  action: string,
  table: Table<K, V>,
  entries: Entries<K, V>,
): boolean {
  return table.rebuild(action, entries.length, (builder) => {
    let previous: K | undefined;
    for (let i = 0; i < entries.length; i++) {
      const entry = entryAt(action, entries, i), key = entry[0];
      checkElement(action, table.keyType, key);
      if (i === 0) table.checkKey(action, key);
      else if (table.compare(previous!, key) >= 0) return false;
      builder.append(previous = key, entry[1]);
    }
    return true;
  });
}

/** Entries in a table's order, with no key twice. It takes O(n) if they are so already. */
export function ascending<K, V>(
  action: string,
  table: Table<K, V>,
  entries: Entries<K, V>,
): Pair<K, V>[] {
  const pairs = checkedPairs(action, table, entries);
  return ascends(pairs, table.compare) ? pairs : sortedPairs(pairs, table.compare);
}

function checkedPairs<K, V>(
  action: string,
  table: Table<K, V>,
  entries: Entries<K, V>,
): Pair<K, V>[] {
  const pairs = Array.from({ length: entries.length }, (_, i) => entryAt(action, entries, i));
  if (pairs.length > 0) table.checkKey(action, pairs[0][0]);
  for (const [key] of pairs) checkElement(action, table.keyType, key);
  return pairs;
}

function ascends<K, V>(pairs: Pair<K, V>[], compare: Compare<K>): boolean {
  return pairs.every((pair, i) => i === 0 || compare(pairs[i - 1][0], pair[0]) < 0);
}

/** Sorts in place. Of equal keys the first stays, with the last value. */
function sortedPairs<K, V>(pairs: Pair<K, V>[], compare: Compare<K>): Pair<K, V>[] {
  pairs.sort((a, b) => compare(a[0], b[0]));
  let last = 0;
  for (let i = 1; i < pairs.length; i++) {
    if (compare(pairs[last][0], pairs[i][0]) !== 0) pairs[++last] = pairs[i];
    else pairs[last] = [pairs[last][0], pairs[i][1]];
  }
  pairs.length = last + 1;
  return pairs;
}
