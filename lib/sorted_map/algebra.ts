// Bulk input and set operations, on sorted columns. Every comparison is made before any write.

import { describe } from "../arguments.ts";
import { type Compare, sortedIndices } from "../comparator.ts";
import { releaseAll, storeAll } from "../memory/cell.ts";
import type { Columns, Table } from "./table.ts";

/** Which keys a set operation keeps, and whose value a key in both maps gets. */
export interface Rule {
  readonly leftOnly: boolean;
  readonly both: "left" | "right" | "neither";
  readonly rightOnly: boolean;
}

export const UNION: Rule = { leftOnly: true, both: "left", rightOnly: true };
export const UPDATE: Rule = { leftOnly: true, both: "right", rightOnly: true };
export const INTERSECTION: Rule = { leftOnly: false, both: "left", rightOnly: false };
export const DIFFERENCE: Rule = { leftOnly: true, both: "neither", rightOnly: false };
export const SYMMETRIC_DIFFERENCE: Rule = { leftOnly: true, both: "neither", rightOnly: true };

export function toColumns<K, V>(
  action: string,
  entries: ArrayLike<readonly [K, V]>,
): Columns<K, V> {
  const keys = new Array<K>(entries.length);
  const values = new Array<V>(entries.length);
  for (let i = 0; i < entries.length; i++) {
    const entry = entries[i];
    if (!Array.isArray(entry) || entry.length !== 2) {
      throw new TypeError(
        `Cannot ${action}: entry ${i} must be a [key, value] pair, received ${describe(entry)}`,
      );
    }
    keys[i] = entry[0];
    values[i] = entry[1];
  }
  return { keys, values };
}

export function toEntries<K, V>({ keys, values }: Columns<K, V>): [K, V][] {
  return keys.map((key, i) => [key, values[i]]);
}

/** Sorts columns, in O(n) if they are sorted. Of equal keys the first stays, with the last value. */
export function ascending<K, V>(columns: Columns<K, V>, compare: Compare<K>): Columns<K, V> {
  const { keys, values } = columns;
  // With nothing to compare it to, this is what refuses a key that has no order.
  if (keys.length === 1) compare(keys[0], keys[0]);
  let sorted = 1;
  while (sorted < keys.length && compare(keys[sorted - 1], keys[sorted]) < 0) sorted++;
  if (sorted >= keys.length) return columns;

  const result: Columns<K, V> = { keys: [], values: [] };
  for (const index of sortedIndices(keys, compare)) {
    const last = result.keys.length - 1;
    if (last < 0 || compare(result.keys[last], keys[index]) !== 0) result.keys.push(keys[index]);
    result.values[result.keys.length - 1] = values[index];
  }
  return result;
}

/** Where each right key falls among the left ones: its rank if it is there, and else `~rank`. */
function mergePlaces<K>(left: K[], right: K[], compare: Compare<K>): Int32Array {
  const places = new Int32Array(right.length);
  let rank = 0;
  for (let j = 0; j < right.length; j++) {
    let order = 1;
    while (rank < left.length && (order = compare(left[rank], right[j])) < 0) rank++;
    places[j] = order === 0 ? rank++ : ~rank;
  }
  return places;
}

/** As `mergePlaces`, but by descents when the right side is too small to pay for a full pass. */
function placesIn<K, V>(action: string, table: Table<K, V>, keys: K[]): Int32Array {
  if (keys.length * Math.log2(table.size + 1) > table.size) {
    return mergePlaces(table.allKeys(), keys, table.compare);
  }
  return Int32Array.from(keys, (key) => {
    const found = table.seek(action, key, table.readPath);
    const rank = table.tree.rankOf(table.readPath);
    return found ? rank : ~rank;
  });
}

/** The result of a set operation, by a linear merge. */
export function combine<K, V>(
  left: Columns<K, V>,
  right: Columns<K, V>,
  compare: Compare<K>,
  rule: Rule,
): Columns<K, V> {
  const keys = new Array<K>(left.keys.length + (rule.rightOnly ? right.keys.length : 0));
  const values = new Array<V>(keys.length);
  let size = 0;
  function keep(key: K, value: V): void {
    keys[size] = key;
    values[size++] = value;
  }
  const places = mergePlaces(left.keys, right.keys, compare);
  let i = 0;
  for (let j = 0; j < places.length; j++) {
    const rank = places[j] < 0 ? ~places[j] : places[j];
    for (; i < rank; i++) if (rule.leftOnly) keep(left.keys[i], left.values[i]);
    if (places[j] < 0) {
      if (rule.rightOnly) keep(right.keys[j], right.values[j]);
    } else {
      if (rule.both !== "neither") {
        keep(left.keys[i], rule.both === "left" ? left.values[i] : right.values[j]);
      }
      i++;
    }
  }
  for (; rule.leftOnly && i < left.keys.length; i++) keep(left.keys[i], left.values[i]);
  keys.length = values.length = size;
  return { keys, values };
}

/**
 * A set operation in place, all or nothing. Entries that stay are not copied, so references to them
 * stay good. What can fail goes first: storing the new elements, then inserting, which can be undone.
 */
export function combineInto<K, V>(
  action: string,
  table: Table<K, V>,
  right: Columns<K, V>,
  rule: Rule,
): void {
  const places = placesIn(action, table, right.keys);
  const added: Columns<K, V> = { keys: [], values: [] };
  const addedRanks: number[] = [];
  const sharedRanks: number[] = [];
  const replacements: V[] = [];
  // These ranks are the ones that hold once the new entries are in.
  places.forEach((place, j) => {
    if (place >= 0) {
      sharedRanks.push(place + addedRanks.length);
      if (rule.both === "right") replacements.push(right.values[j]);
    } else if (rule.rightOnly) {
      addedRanks.push(~place + addedRanks.length);
      added.keys.push(right.keys[j]);
      added.values.push(right.values[j]);
    }
  });

  const replacementCells = storeAll(action, table.values, replacements);
  try {
    insertAtRanks(action, table, added, addedRanks);
  } catch (error) {
    releaseAll(table.values, replacementCells);
    throw error;
  }
  replacementCells.forEach((cell, i) => {
    table.tree.seekRank(sharedRanks[i], table.writePath);
    table.replaceCell(table.writePath.entry, cell);
  });
  if (rule.both === "neither") {
    for (const rank of sharedRanks.reverse()) table.removeAtRank(rank);
  } else if (!rule.leftOnly) {
    for (let rank = table.size - 1; rank >= 0; rank--) {
      if (rank === sharedRanks.at(-1)) sharedRanks.pop();
      else table.removeAtRank(rank);
    }
  }
}

function insertAtRanks<K, V>(
  action: string,
  table: Table<K, V>,
  { keys, values }: Columns<K, V>,
  ranks: number[],
): void {
  const keyCells = storeAll(action, table.keys, keys);
  let valueCells: Float64Array = new Float64Array();
  let done = 0;
  try {
    valueCells = storeAll(action, table.values, values);
    for (; done < ranks.length; done++) {
      table.tree.seekRank(ranks[done], table.writePath);
      table.insertCells(action, table.writePath, keyCells[done], valueCells[done]);
    }
  } catch (error) {
    releaseAll(table.keys, keyCells.subarray(done));
    releaseAll(table.values, valueCells.subarray(done));
    while (done-- > 0) table.removeAtRank(ranks[done]);
    throw error;
  }
}
