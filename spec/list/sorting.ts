import { reverseComparator } from "../../mod.ts";
import { assertThrows, fc } from "../deps.ts";
import { series, sizes } from "../tools/support/elements.ts";
import { show } from "../tools/support/exact.ts";
import { comparable, orderOf, shuffled } from "../tools/support/order.ts";
import { plant, Planted } from "../tools/support/shared_checks.ts";
import { assertHolds, defineListContracts, items } from "./contracts.ts";

/** Sorts all that the default order cannot, and has many ties. */
const lengthOf = (x: unknown) => show(x).length % 4;

export const sortContracts = defineListContracts(import.meta.url, [{
  id: "LST-5",
  statement: "sort puts the elements in the default order, stably; numbers sort as numbers.",
  origin: "List",
  property: ({ subject, make }) =>
    fc.property(comparable(subject.eltType, (x) => fc.array(x, { size: "medium" })), (xs) => {
      const list = make(xs);
      list.sort();
      assertHolds(list, xs.toSorted(orderOf()));
      const reversed = make(xs);
      reversed.sort(reverseComparator);
      assertHolds(reversed, xs.toSorted(orderOf(reverseComparator)));
    }),
}, {
  id: "LST-5",
  statement: "sort takes a comparator in each form, and keeps ties in their order.",
  origin: "List",
  cases: 20,
  property: ({ subject, make }) =>
    fc.property(items(subject, 4), (xs) => {
      const lengths = xs.map(lengthOf);
      const expected = [0, 1, 2, 3].flatMap((length) => xs.filter((_, i) => lengths[i] === length));
      const compare = (a: unknown, b: unknown) => lengthOf(a) - lengthOf(b);
      for (const comparator of [compare, { compare }, { key: lengthOf }]) {
        const list = make(xs);
        list.sort(comparator);
        assertHolds(list, expected);
      }
    }),
}, {
  id: "LST-5",
  statement: "sort orders a long list.",
  origin: "List",
  cases: 10,
  property: ({ subject, make }) =>
    fc.property(sizes(5000), fc.nat(), (n, seed) => {
      const sorted = series(subject.eltType, n).flatMap((x, i) => i % 3 === 0 ? [x, x] : [x]);
      const list = make(shuffled(sorted, seed));
      list.sort();
      assertHolds(list, sorted);
    }),
}, {
  id: "LST-22",
  statement: "A comparator that throws midway through sort leaves the list as it was.",
  origin: "Cloister",
  cases: 20,
  property: ({ subject, make }) =>
    fc.property(sizes(200), fc.nat(), (extra, seed) => {
      const xs = shuffled(series(subject.eltType, extra + 2), seed);
      const list = make(xs);
      const order = orderOf();
      let allowed = seed % (xs.length - 1);
      assertThrows(() => list.sort((a, b) => allowed-- > 0 ? order(a, b) : plant()), Planted);
      assertHolds(list, xs);
      list.sort();
      assertHolds(list, xs.toSorted(order));
    }),
}, {
  id: "LST-21",
  statement: "sort refuses what it cannot order, and a comparator that gives no number.",
  origin: "Cloister",
  needs: ["validates"],
  cases: 10,
  property: ({ subject, make }) =>
    fc.property(fc.nat(), fc.constantFrom<unknown>("1", null, undefined, {}), (seed, stranger) => {
      const xs = shuffled(series(subject.eltType, 9), seed);
      const list = make(xs);
      for (const comparator of [() => true, () => undefined, {}, null, "descending"]) {
        assertThrows(() => list.sort(comparator as never), TypeError, "comparator");
      }
      list.sort(() => NaN);
      assertHolds(list, xs);
      if ((subject.eltType ?? "value") !== "value") return;
      list.insert(seed % 10, stranger);
      assertThrows(() => list.sort(), TypeError, "compare");
      assertHolds(list, xs.toSpliced(seed % 10, 0, stranger));
    }),
}]);
