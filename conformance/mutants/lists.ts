// Wrong lists.

import type { List } from "../../mod.ts";
import * as explored from "../../spec/interleavings/mod.ts";
import { listContracts } from "../../spec/list/mod.ts";
import { listSubject } from "../list/list_plan.ts";
import { mutator } from "./mutant.ts";

const [local, shared] = [false, true].map((parSafe) =>
  mutator<List<unknown>>(import.meta.url, listSubject("float64", parSafe), [
    ...listContracts,
    ...explored.listContracts,
  ])
);

export const listMutants = [
  local.sequential(
    "a remove that skips adjacent matches",
    { caughtBy: ["LST-7"], symptom: "Expected the" },
    (real) => ({
      remove(x, count = 1) {
        let removed = 0;
        for (let i = 0; i < real.size && (count === 0 || removed < count); i++) {
          if (![real.get(i)].includes(x)) continue;
          real.getAndRemove(i);
          removed++;
        }
        return removed;
      },
    }),
  ),

  local.sequential(
    "a sort that compares numbers as text",
    { caughtBy: ["LST-5", "default order"], symptom: "the list" },
    (real) => ({ sort: (comparator = { key: String }) => real.sort(comparator) }),
  ),

  local.sequential(
    "a sort that is not stable",
    { caughtBy: ["LST-5", "ties"], symptom: "the list" },
    (real) => ({
      sort(comparator) {
        real.toArray().reverse().forEach((x, i) => real.set(i, x));
        real.sort(comparator);
      },
    }),
  ),

  local.sequential(
    "a find whose end is exclusive",
    { caughtBy: ["LST-9", "inclusive"], symptom: "find(x," },
    (real) => ({
      find(x, start, end) {
        const index = real.find(x, start, end);
        return index === end ? -1 : index;
      },
    }),
  ),

  local.sequential(
    "a contains that cannot find NaN",
    { caughtBy: ["LST-8"], symptom: "false" },
    (real) => ({ contains: (x) => real.toArray().indexOf(x) >= 0 }),
  ),

  local.sequential(
    "a reference that is only an index",
    { caughtBy: ["LST-20", "for good"], symptom: "Expected" },
    (real) => ({
      ref: (index) => ({
        get value() {
          return real.get(index);
        },
        set value(x) {
          real.set(index, x);
        },
      }),
    }),
  ),

  local.sequential(
    "a bulk append that stops halfway on a bad element",
    { caughtBy: ["OWN-4"], symptom: "the list" },
    (real) => ({
      pushBackAll(items) {
        for (const x of items) real.pushBackAll([x]);
      },
    }),
  ),

  shared.racy(
    "an update that reads and writes in two steps",
    { caughtBy: ["SCH-5"], symptom: "Not linearizable" },
    (real) => ({
      update(index, next) {
        const x = next(real.get(index));
        real.set(index, x);
        return x;
      },
    }),
  ),

  shared.racy(
    "a pushBack that reads its index outside the lock",
    { caughtBy: ["SCH-5"], symptom: "Not linearizable" },
    (real) => ({
      pushBack(x) {
        const index = real.size;
        real.pushBack(x);
        return index;
      },
    }),
  ),
];
