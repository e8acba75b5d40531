// Chapel's primer "List Operations", step by step. It has 4 tasks of 8 values; here any even
// number of values does.

import { zip } from "../../mod.ts";
import { defineTask } from "../tools/runner/contract.ts";
import { assert, fc } from "../deps.ts";
import { nth, series } from "../tools/support/elements.ts";
import { assertSame } from "../tools/support/exact.ts";
import { type AnyList, assertHolds, defineListContracts } from "./contracts.ts";
import type { ListSubject } from "./subject.ts";

const TASKS = 4;

const pushShare = defineTask(import.meta.url, function pushShare(task, list: AnyList, n: number) {
  const { eltType } = task.subject as ListSubject;
  for (const x of series(eltType, n, task.index * n + 1)) list.pushBack(x);
});

export const primerContracts = defineListContracts(import.meta.url, [{
  id: "LST-17",
  statement: "Every step of the primer gives the list that it describes.",
  origin: "List",
  needs: ["shared", "refs", "copyable"],
  concurrent: true,
  cases: 3,
  property: ({ subject, make, parallel }) =>
    fc.asyncProperty(fc.oneof(fc.constant(8), fc.integer({ min: 1, max: 20 })), async (n) => {
      const span = (lo: number, hi: number) => series(subject.eltType, hi - lo + 1, lo);
      const [half, all] = [TASKS * n / 2, TASKS * n];

      const lst1 = make(span(1, n));
      for (const x of span(1, n)) lst1.pushBack(x);
      assertHolds(lst1, [...span(1, n), ...span(1, n)]);

      const lst2 = make();
      await parallel(TASKS, pushShare, lst2, n);
      lst2.sort();
      assertHolds(lst2, span(1, all));

      const lst3 = lst2.clone();
      for (let count = 0; count < half; count++) lst3.pushBack(lst2.getAndRemove(0));
      assertHolds(lst2, span(half + 1, all));
      assertHolds(lst3, [...span(1, all), ...span(1, half)]);

      for (const x of lst2) lst3.remove(x, 0);
      assertHolds(lst3, [...span(1, half), ...span(1, half)]);

      for (let pass = 0; pass < half; pass++) {
        for (const x of lst3) {
          const count = lst3.count(x);
          if (count === 1) continue;
          lst3.remove(x, count - 1);
          break;
        }
      }
      assertHolds(lst3, span(1, half));

      for (const [x, y] of zip(lst2, lst3)) assert(!lst3.contains(x) && !lst2.contains(y));

      lst1.clear();
      assertHolds(lst1, []);
      lst1.pushBackAll(lst2);
      lst1.pushBackAll(lst3);
      assertHolds(lst1, [...span(half + 1, all), ...span(1, half)]);

      for (let i = 0; i < half; i++) {
        const [a, b] = [lst1.ref(i), lst1.ref(i + half)];
        [a.value, b.value] = [b.value, a.value];
      }
      assertHolds(lst1, span(1, all));
      span(1, all).forEach((x, index) => assertSame(lst1.find(x), index));

      lst1.insert(0, nth(subject.eltType, 0));
      assertHolds(lst1, span(0, all));
    }),
}]);
