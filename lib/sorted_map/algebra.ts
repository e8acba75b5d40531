// Set operations. Every comparison is made before any write.

import { releaseAll, storeAll } from "../memory/cell.ts";
import type { Entries } from "./entries.ts";
import type { MapStore } from "./store.ts";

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

/** Fills `result` by a linear merge of two stores that are in its order. */
export function combine<K, V>(
  action: string,
  result: MapStore<K, V>,
  [left, right]: [MapStore<K, V>, MapStore<K, V>],
  { leftOnly, both, rightOnly }: Rule,
): void {
  const most = leftOnly
    ? left.size + (rightOnly ? right.size : 0)
    : Math.min(left.size, right.size);
  result.rebuild(action, most, (builder) => {
    const [l, r] = [left.scan(), right.scan()];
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
    const [store, rest, kept] = l.remaining > 0 ? [left, l, leftOnly] : [right, r, rightOnly];
    for (; kept && rest.remaining > 0; rest.advance()) {
      builder.append(store.keyAt(rest.entry), store.valueAt(rest.entry));
    }
  });
}

/** Where each of some ascending keys falls in a store: its rank if it is there, and else `~rank`. */
function ranksIn<K, V>(action: string, store: MapStore<K, V>, keys: ArrayLike<K>): number[] {
  // A few descents cost less than a pass over a large store.
  if (keys.length * Math.log2(store.size + 1) <= store.size) {
    return Array.from({ length: keys.length }, (_, j) => {
      const found = store.seek(action, keys[j]);
      const rank = store.tree.rankOf(store.path);
      return found ? rank : ~rank;
    });
  }
  const scan = store.scan();
  return Array.from({ length: keys.length }, (_, j) => {
    for (; scan.remaining > 0; scan.advance()) {
      const order = store.compare(store.keyAt(scan.entry), keys[j]);
      const rank = store.size - scan.remaining;
      if (order >= 0) return order === 0 ? rank : ~rank;
    }
    return ~store.size;
  });
}

/**
 * A set operation in place, all or nothing. Entries that stay are not copied, so references to them
 * stay good. What can fail goes first: storing the new elements, then inserting, which can be undone.
 */
export function combineInto<K, V>(
  action: string,
  store: MapStore<K, V>,
  { keys, values }: Entries<K, V>,
  rule: Rule,
): void {
  // Indices into the entries, and the ranks that they have once the new ones are in.
  const added: number[] = [];
  const addedRanks: number[] = [];
  const shared: number[] = [];
  const sharedRanks: number[] = [];
  ranksIn(action, store, keys).forEach((place, j) => {
    if (place >= 0) {
      sharedRanks.push(place + added.length);
      shared.push(j);
    } else if (rule.rightOnly) {
      addedRanks.push(~place + added.length);
      added.push(j);
    }
  });

  const taken = rule.both === "right" ? added.concat(shared) : added;
  const keyCells = storeAll(action, store.keys, added.map((j) => keys[j]));
  let valueCells: Float64Array = new Float64Array();
  let done = 0;
  try {
    valueCells = storeAll(action, store.values, taken.map((j) => values[j]));
    for (; done < added.length; done++) {
      store.seekRank(addedRanks[done]);
      store.insertCells(action, keyCells[done], valueCells[done]);
    }
  } catch (error) {
    releaseAll(store.keys, keyCells.subarray(done));
    releaseAll(store.values, valueCells.subarray(done));
    while (done-- > 0) store.removeAtRank(addedRanks[done]);
    throw error;
  }
  valueCells.subarray(done).forEach((cell, i) => {
    store.seekRank(sharedRanks[i]);
    store.replaceCell(cell);
  });
  if (rule.both === "neither") {
    for (const rank of sharedRanks.reverse()) store.removeAtRank(rank);
  } else if (!rule.leftOnly) {
    for (let rank = store.size - 1; rank >= 0; rank--) {
      if (rank === sharedRanks.at(-1)) sharedRanks.pop();
      else store.removeAtRank(rank);
    }
  }
}
