// List: a growable sequence, indexed from 0. This file is its manual for one thread and good input.
// The files in list/ add sorting, references and loops, copies and printing, refusals, and threads.

import { range } from "../../mod.ts";
import type { Contract } from "../tools/runner/contract.ts";
import { assertThrows, fc } from "../deps.ts";
import { series, sizes } from "../tools/support/elements.ts";
import { assertSame } from "../tools/support/exact.ts";
import {
  assertHolds,
  common,
  defineListContracts,
  element,
  items,
  itemsAndIndex,
  matches,
} from "./contracts.ts";
import { copyContracts } from "./copies.ts";
import { listCommands, ListModel } from "./model.ts";
import { primerContracts } from "./primer.ts";
import { referenceContracts } from "./references.ts";
import { refusalContracts } from "./refusals.ts";
import { sortContracts } from "./sorting.ts";
import type { ListLike, ListSubject } from "./subject.ts";
import { threadContracts } from "./threads.ts";

export type { ListFeature, ListLike, ListSubject } from "./subject.ts";

const basicContracts = defineListContracts(import.meta.url, [{
  id: "LST-1",
  statement: "A list built from an array, iterator or list holds those elements in order.",
  origin: "List",
  property: ({ subject, make }) =>
    fc.property(items(subject), (xs) => {
      for (const source of [xs, xs.values(), make(xs)]) assertHolds(make(source), xs);
      assertSame([...make(xs)], xs);
      assertHolds(make(), []);
    }),
}, {
  id: "LST-1",
  statement: "A list of numbers can be built from a range or a typed array.",
  origin: "List",
  cases: 20,
  property: ({ subject, make }) =>
    fc.property(sizes(300), (n) => {
      const numbers = Array.from({ length: n }, (_, i) => i + 1);
      const sources = [range(1, n), Int32Array.from(numbers), Float64Array.from(numbers)];
      const takesNumbers = ["int32", "float64", "value"].includes(subject.eltType ?? "value");
      for (const source of sources) {
        if (takesNumbers || n === 0) assertHolds(make(source), numbers);
        else if (subject.features.includes("validates")) {
          assertThrows(() => make(source), TypeError);
        }
      }
    }),
}, {
  id: "LST-2",
  statement: "pushBack appends and returns the index.",
  origin: "List",
  cases: 20,
  property: ({ subject, make }) =>
    fc.property(sizes(2000), items(subject), (n, tail) => {
      const xs = [...series(subject.eltType, n), ...tail];
      const list = make();
      xs.forEach((x, index) => assertSame(list.pushBack(x), index, "the index"));
      assertHolds(list, xs);
    }),
}, {
  id: "LST-2",
  statement: "pushBackAll appends in order, also from the list itself.",
  origin: "List",
  property: ({ subject, make }) =>
    fc.property(items(subject), items(subject), (xs, ys) => {
      const list = make(xs);
      list.pushBackAll(ys.values());
      assertHolds(list, [...xs, ...ys]);
      list.pushBackAll(list);
      assertHolds(list, [...xs, ...ys, ...xs, ...ys]);
    }),
}, {
  id: "LST-6",
  statement: "popBack and getAndRemove return the element and close the gap.",
  origin: "List",
  property: ({ subject, make }) =>
    fc.property(itemsAndIndex(subject), ([xs, i]) => {
      const list = make(xs);
      assertSame(list.getAndRemove(i), xs[i]);
      const rest = xs.toSpliced(i, 1);
      assertHolds(list, rest);
      for (const x of rest.reverse()) assertSame(list.popBack(), x);
      assertHolds(list, []);
    }),
}, {
  id: "LST-7",
  statement: "remove takes the earliest count matches, adjacent ones too; 0 takes all.",
  origin: "List",
  property: ({ subject, make }) =>
    fc.property(
      itemsAndIndex(subject),
      common(subject),
      fc.option(fc.nat(4), { nil: undefined }),
      ([others, i], x, count) => {
        const xs = others.toSpliced(i, 0, x, x, x);
        const places = [...xs.keys()].filter((place) => matches(subject, x)(xs[place]));
        const going = count === 0 ? places : places.slice(0, count ?? 1);
        const list = make(xs);
        assertSame(list.remove(x, count), going.length, "the number removed");
        assertHolds(list, xs.filter((_, place) => !going.includes(place)));
      },
    ),
}, {
  id: "LST-8",
  statement: "count and contains agree with iteration.",
  origin: "List",
  property: ({ subject, make }) =>
    fc.property(items(subject), fc.array(common(subject), { minLength: 3 }), (xs, wanted) => {
      const list = make(xs);
      for (const x of wanted) {
        const count = [...list].filter(matches(subject, x)).length;
        assertSame([list.count(x), list.contains(x)], [count, count > 0]);
      }
    }),
}, {
  id: "LST-9",
  statement: "find gives the first match from start to end inclusive, or -1.",
  origin: "List",
  property: ({ subject, make }) =>
    fc.property(itemsAndIndex(subject), fc.nat(), common(subject), ([others, i], n, x) => {
      const xs = others.with(i, x);
      const list = make(xs);
      const within = (start: number, end: number) =>
        xs.findIndex((item, at) => at >= start && at <= end && matches(subject, x)(item));
      const start = n % xs.length;
      assertSame([list.find(x), list.indexOf(x)], [within(0, i), within(0, i)]);
      assertSame(list.find(x, start), within(start, Infinity));
      assertSame(list.find(x, start, -1), within(start, Infinity));
      for (let end = 0; end < xs.length; end++) {
        assertSame(list.find(x, start, end), within(start, end), `find(x, ${start}, ${end})`);
        assertSame(list.indexOf(x, start, end), within(start, end));
      }
    }),
}, {
  id: "LST-9",
  statement: "find gives -1 on an empty list, and throws on a bound outside the list.",
  origin: "List",
  property: ({ subject, make }) =>
    fc.property(items(subject, 1), common(subject), fc.nat(2), (xs, x, beyond) => {
      assertSame(make().find(x), -1);
      const list = make(xs);
      const outside = xs.length + beyond;
      for (const [start, end] of [[-1, -1], [outside, -1], [0, outside], [0, -2]]) {
        assertThrows(() => list.find(x, start, end), RangeError, "find");
      }
    }),
}, {
  id: "LST-10",
  statement: "insert and insertAll take 0 to size and shift the rest; any other index throws.",
  origin: "List",
  property: ({ subject, make }) =>
    fc.property(items(subject), element(subject), items(subject), fc.nat(), (xs, x, ys, n) => {
      for (const i of [n % (xs.length + 1), xs.length]) {
        const list = make(xs);
        for (const outside of [-1, xs.length + 1]) {
          assertThrows(() => list.insert(outside, x), RangeError, "insert");
          assertThrows(() => list.insertAll(outside, ys), RangeError, "insertAll");
        }
        list.insert(i, x);
        list.insertAll(i, ys.values());
        const expected = xs.toSpliced(i, 0, ...ys, x);
        assertHolds(list, expected);
        list.insertAll(i, list);
        assertHolds(list, expected.toSpliced(i, 0, ...expected));
      }
    }),
}, {
  id: "LST-11",
  statement: "An index out of bounds, or a pop when empty, throws an error naming the method.",
  origin: "List",
  cases: 20,
  property: ({ subject, make }) =>
    fc.property(items(subject), element(subject), (xs, x) => {
      const list = make(xs);
      for (const i of [-1, xs.length, 0.5, NaN, 2 ** 32]) {
        assertThrows(() => list.get(i), RangeError, "get");
        assertThrows(() => list.set(i, x), RangeError, "set");
        assertThrows(() => list.update(i, () => x), RangeError, "update");
        assertThrows(() => list.getAndRemove(i), RangeError, "getAndRemove");
      }
      assertHolds(list, xs);
      const empty = make();
      assertThrows(() => empty.popBack(), RangeError, "popBack");
      assertThrows(() => empty.first, RangeError, "first");
      assertThrows(() => empty.last, RangeError, "last");
      assertHolds(empty, []);
    }),
}, {
  id: "LST-12",
  statement: "set and update replace one element, and leave the rest.",
  origin: "List",
  property: ({ subject, make }) =>
    fc.property(itemsAndIndex(subject), element(subject), element(subject), ([xs, i], x, y) => {
      const list = make(xs);
      list.set(i, x);
      assertHolds(list, xs.with(i, x));
      const given: unknown[] = [];
      assertSame(list.update(i, (old) => (given.push(old), y)), y);
      assertSame(given, [x], "what the callback was given");
      assertHolds(list, xs.with(i, y));
    }),
}, {
  id: "LST-12",
  statement:
    "A list of integers takes any other element exactly: by any method, in a loop, frozen.",
  origin: "Cloister",
  cases: 20,
  property: ({ subject, make }) =>
    fc.property(fc.array(element(subject), { maxLength: 4 }), fc.boolean(), (others, frozen) => {
      const takesFloats = ["float64", "value"].includes(subject.eltType ?? "value");
      const start = takesFloats ? [1, 2, 3] : series(subject.eltType, 3);
      const writes: ((list: ListLike, x: unknown) => unknown)[] = [
        (list, x) => list.set(1, x),
        (list, x) => list.update(1, () => x),
        (list, x) => list.pushBack(x),
        (list, x) => list.pushBackAll([start[0], x]),
        (list, x) => list.insert(1, x),
        (list, x) => list.insertAll(1, [start[0], x]),
      ];
      for (const write of writes) {
        const [list, model] = [make(start), new ListModel(subject, [...start])];
        if (frozen && subject.features.includes("copyable")) Object.freeze(list);
        for (const x of [...(takesFloats ? [-0, 2 ** 31, 0.5] : []), ...others, start[0]]) {
          write(list, x);
          write(model as unknown as ListLike, x);
          assertSame(model.items.map((_, i) => list.get(i)), model.items, "get");
          assertSame([...list], model.items, "a loop");
        }
      }
      const list = make(start);
      const loop = list[Symbol.iterator]();
      loop.next();
      for (const x of others) list.set(0, x);
      assertSame([loop.next().value, loop.next().value], start.slice(1));
    }),
}, {
  id: "LST-15",
  statement: "clear sets the size to 0, and the list can be reused.",
  origin: "List",
  property: ({ subject, make }) =>
    fc.property(items(subject), items(subject), (xs, ys) => {
      const list = make(xs);
      assertSame(list.isEmpty(), xs.length === 0);
      list.clear();
      assertSame([list.size, list.isEmpty(), [...list]], [0, true, []]);
      list.pushBackAll(ys);
      assertHolds(list, ys);
    }),
}, {
  id: "LST-18",
  statement: "Any sequence of operations agrees with an array.",
  origin: "List",
  property: ({ subject, make }) =>
    fc.property(
      sizes(300),
      fc.commands(listCommands(subject), { maxCommands: 40, size: "max" }),
      (n, commands) => {
        const model = new ListModel(subject, series(subject.eltType, n));
        const real = make(model.items);
        fc.modelRun(() => ({ model, real }), commands);
        assertHolds(real, model.items);
      },
    ),
}, {
  id: "LST-19",
  statement: "get, first, last and at read by position; at counts back from -1 and never throws.",
  origin: "List",
  property: ({ subject, make }) =>
    fc.property(itemsAndIndex(subject), ([xs, i]) => {
      const list = make(xs);
      assertSame([list.get(i), list.first, list.last], [xs[i], xs[0], xs.at(-1)]);
      for (let at = -xs.length - 1; at <= xs.length; at++) assertSame(list.at(at), xs.at(at));
    }),
}, {
  id: "LST-19",
  statement: "findIndex gives the first element that the predicate accepts, or -1.",
  origin: "Cloister",
  property: ({ subject, make }) =>
    fc.property(items(subject), common(subject), (xs, x) => {
      const isMatch = matches(subject, x);
      assertSame(make(xs).findIndex(isMatch), xs.findIndex(isMatch));
      assertSame(make(xs).findIndex((_, index) => index === 2), xs.length > 2 ? 2 : -1);
    }),
}]);

/** The contracts of `List`. */
export const listContracts: Contract<ListSubject>[] = [
  ...basicContracts,
  ...sortContracts,
  ...referenceContracts,
  ...copyContracts,
  ...refusalContracts,
  ...threadContracts,
  ...primerContracts,
].sort((a, b) => a.id.localeCompare(b.id, "en", { numeric: true }));
