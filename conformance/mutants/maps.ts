// Wrong sorted maps.

import type { SortedMap } from "../../mod.ts";
import * as explored from "../../spec/interleavings/mod.ts";
import { sortedMapContracts } from "../../spec/sorted_map/mod.ts";
import { mapSubject } from "../sorted_map/sorted_map_plan.ts";
import { mutator } from "./mutant.ts";

type AnyMap = SortedMap<unknown, unknown>;

const [local, shared] = [false, true].map((parSafe) =>
  mutator<AnyMap>(import.meta.url, mapSubject("int32", "int32", parSafe), [
    ...sortedMapContracts,
    ...explored.sortedMapContracts,
  ])
);

export const mapMutants = [
  local.sequential(
    "a union in which the right value wins",
    { caughtBy: ["MAP-11", "prefer the left"], symptom: "the entries" },
    (real) => ({
      union(other) {
        const union = real.clone();
        union.update(other);
        return union;
      },
    }),
  ),

  local.sequential(
    "a set that inserts, as Map's does",
    { caughtBy: ["MAP-4"], symptom: "the entries" },
    (real) => ({ set: (key, value) => real.set(key, value) || !real.add(key, value) }),
  ),

  local.sequential(
    "a range that takes the bound 0 for none",
    { caughtBy: ["MAP-18", "inclusive bounds"], symptom: "range(" },
    (real) => ({ range: (bounds) => real.range({ ...bounds, hi: bounds?.hi || undefined }) }),
  ),

  local.sequential(
    "a loop that goes by position",
    { caughtBy: ["MAP-19", "remove each key"], symptom: "step 1" },
    (real) => ({
      *keys(): Generator<unknown, undefined> {
        for (let index = 0; index < real.size; index++) yield real.at(index)![0];
      },
    }),
  ),

  local.sequential(
    "a contains that ignores the comparator",
    { caughtBy: ["MAP-15", "alone decides"], symptom: "contains(" },
    (real) => ({ contains: (key) => real.keysToArray().includes(key) }),
  ),

  local.sequential(
    "a contains that scans",
    { caughtBy: ["MAP-14", "O(log n)"], symptom: "contains took" },
    (real) => {
      const compare = real.comparator as (a: unknown, b: unknown) => number;
      return { contains: (key) => real.keys().some((other) => compare(other, key) === 0) };
    },
  ),

  local.sequential(
    "a rank that is wrong only in a deep tree",
    { caughtBy: ["MAP-1", "levels deep"], symptom: "rank" },
    (real) => ({ rank: (key) => real.rank(key) % 64 ** 2 }),
  ),

  shared.racy(
    "a compute that loses an update",
    { caughtBy: ["SCH-6"], symptom: "Not linearizable" },
    (real) => ({
      compute(key, next) {
        const value = next(real.get(key));
        real.addOrSet(key, value);
        return value;
      },
    }),
  ),

  shared.racy(
    "an add that checks outside the lock",
    { caughtBy: ["SCH-6"], symptom: "Not linearizable" },
    (real) => ({
      add(key, value) {
        if (real.contains(key)) return false;
        real.addOrSet(key, value);
        return true;
      },
    }),
  ),

  shared.racy(
    "a get that trusts what contains has said",
    { caughtBy: ["SCH-7"], symptom: "KeyNotFoundError" },
    (real) => ({ get: (key) => real.contains(key) ? real.getValue(key) : undefined }),
  ),

  shared.racy(
    "a get that goes by a rank which others can shift",
    { caughtBy: ["SCH-8"], symptom: "Not linearizable" },
    (real) => ({ get: (key) => real.contains(key) ? real.at(real.rank(key))?.[1] : undefined }),
  ),
];
