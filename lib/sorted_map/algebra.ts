// Set operations. Every comparison is made before any write.

import { releaseAll, storeAll } from "../memory/cell.ts";
import type { Entries } from "./entries.ts";
import type { Table } from "./table.ts";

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

/** Fills `result` by a linear merge of two tables that are in its order. */
export function combine<K, V>(
  action: string,
  result: Table<K, V>,
  [left, right]: [Table<K, V>, Table<K, V>],
  { leftOnly, both, rightOnly }: Rule,
): void {
  const most = leftOnly
    ? left.size + (rightOnly ? right.size : 0)
    : Math.min(left.size, right.size);
  result.rebuild(action, most, (builder) => {
    const [l, r] = [left.walk(), right.walk()];
    while (l.remaining > 0 && r.remaining > 0) {
      const leftKey = left.keyAt(l.entry);
      const rightKey = right.keyAt(r.entry);
      const order = left.compare(leftKey, rightKey);
      if (order > 0) {
        if (rightOnly) builder.append(rightKey, right.valueAt(r.entry));
      } else if (order < 0 ? leftOnly : both === "left") {
        builder.append(leftKey, left.valueAt(l.entry));
      } else if (order === 0 && both === "right") {
        builder.append(leftKey, right.valueAt(r.entry));
      }
      if (order <= 0) l.advance();
      if (order >= 0) r.advance();
    }
    const [table, rest, kept] = l.remaining > 0 ? [left, l, leftOnly] : [right, r, rightOnly];
    for (; kept && rest.remaining > 0; rest.advance()) {
      builder.append(table.keyAt(rest.entry), table.valueAt(rest.entry));
    }
  });
}

/** Where each of some ascending keys falls in a table: its rank if it is there, and else `~rank`. */
function placesIn<K, V>(action: string, table: Table<K, V>, keys: ArrayLike<K>): number[] {
  // A few descents cost less than a pass over a large table.
  if (keys.length * Math.log2(table.size + 1) <= table.size) {
    return Array.from({ length: keys.length }, (_, j) => {
      const found = table.seek(action, keys[j]);
      const rank = table.tree.rankOf(table.path);
      return found ? rank : ~rank;
    });
  }
  const walk = table.walk();
  return Array.from({ length: keys.length }, (_, j) => {
    for (; walk.remaining > 0; walk.advance()) {
      const order = table.compare(table.keyAt(walk.entry), keys[j]);
      const rank = table.size - walk.remaining;
      if (order >= 0) return order === 0 ? rank : ~rank;
    }
    return ~table.size;
  });
}

/**
 * A set operation in place, all or nothing. Entries that stay are not copied, so references to them
 * stay good. What can fail goes first: storing the new elements, then inserting, which can be undone.
 */
export function combineInto<K, V>(
  action: string,
  table: Table<K, V>,
  { keys, values }: Entries<K, V>,
  rule: Rule,
): void {
  // Indices into the entries, and the ranks that they have once the new ones are in.
  const added: number[] = [];
  const addedRanks: number[] = [];
  const shared: number[] = [];
  const sharedRanks: number[] = [];
  placesIn(action, table, keys).forEach((place, j) => {
    if (place >= 0) {
      sharedRanks.push(place + added.length);
      shared.push(j);
    } else if (rule.rightOnly) {
      addedRanks.push(~place + added.length);
      added.push(j);
    }
  });

  const taken = rule.both === "right" ? added.concat(shared) : added;
  const keyCells = storeAll(action, table.keys, added.map((j) => keys[j]));
  let valueCells: Float64Array = new Float64Array();
  let done = 0;
  try {
    valueCells = storeAll(action, table.values, taken.map((j) => values[j]));
    for (; done < added.length; done++) {
      table.seekRank(addedRanks[done]);
      table.insertCells(action, keyCells[done], valueCells[done]);
    }
  } catch (error) {
    releaseAll(table.keys, keyCells.subarray(done));
    releaseAll(table.values, valueCells.subarray(done));
    while (done-- > 0) table.removeAtRank(addedRanks[done]);
    throw error;
  }
  valueCells.subarray(done).forEach((cell, i) => {
    table.seekRank(sharedRanks[i]);
    table.replaceCell(cell);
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
