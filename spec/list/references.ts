// References to elements, and loops over a list that changes.

import { ConcurrentModificationError, type Ref, reverseComparator, zip } from "../../mod.ts";
import { assertThrows, fc } from "../deps.ts";
import { nth, series, sizes } from "../tools/support/elements.ts";
import { assertSame } from "../tools/support/exact.ts";
import {
  type AnyList,
  assertHolds,
  defineListContracts,
  element,
  items,
  itemsAndIndex,
} from "./contracts.ts";

type Edit = (list: AnyList, at: number, x: unknown) => unknown;

/** Each changes the size, and removes or shifts the elements from `at` on. */
const RESIZES: Record<string, Edit> = {
  insert: (list, at, x) => list.insert(at, x),
  insertAll: (list, at, x) => list.insertAll(at, [x, x]),
  getAndRemove: (list, at) => list.getAndRemove(at),
  remove: (list, at) => list.remove(list.get(at)),
  popBack(list, at) {
    while (list.size > at) list.popBack();
  },
};

const resize = fc.constantFrom(...Object.keys(RESIZES));

export const referenceContracts = defineListContracts(import.meta.url, [{
  id: "LST-3",
  statement: "Appending keeps references and indices valid.",
  origin: "List",
  needs: ["refs"],
  cases: 20,
  property: ({ subject, make }) =>
    fc.property(sizes(3000), items(subject), element(subject), (n, tail, x) => {
      const xs = series(subject.eltType, 3);
      const list = make(xs);
      const refs = xs.map((_, i) => list.ref(i));
      list.pushBackAll(series(subject.eltType, n));
      for (const each of tail) list.pushBack(each);
      assertSame(refs.map((ref) => ref.value), xs);
      refs[2].value = x;
      assertSame([list.get(0), list.get(1), list.get(2)], xs.with(2, x));
    }),
}, {
  id: "LST-12",
  statement: "A write through a reference is seen in the list, and the other way round.",
  origin: "List",
  needs: ["refs"],
  property: ({ subject, make }) =>
    fc.property(itemsAndIndex(subject), element(subject), element(subject), ([xs, i], x, y) => {
      const list = make(xs);
      const [ref, twin] = [list.ref(i), list.ref(i)];
      ref.value = x;
      assertHolds(list, xs.with(i, x));
      assertSame(twin.value, x);
      list.set(i, y);
      assertSame(ref.value, y);
      assertThrows(() => list.ref(xs.length), RangeError, "ref");
    }),
}, {
  id: "LST-20",
  statement: "A reference throws for good once its element is removed or shifted, and not before.",
  origin: "List",
  needs: ["refs"],
  property: ({ subject, make }) =>
    fc.property(fc.array(fc.tuple(resize, fc.nat()), { minLength: 1 }), (edits) => {
      let next = 8;
      const list = make(series(subject.eltType, next));
      const live = Array.from({ length: list.size }, (_, i) => list.ref(i));
      const stale = [];
      for (const [edit, n] of edits) {
        // A second copy from insertAll would make `remove` start earlier than `at`.
        const at = edit === "remove" ? list.find(list.get(n % list.size)) : n % list.size;
        RESIZES[edit](list, at, nth(subject.eltType, next++));
        stale.push(...live.splice(at).slice(0, 2));
        list.pushBack(nth(subject.eltType, next++));
        while (live.length < list.size) live.push(list.ref(live.length));
      }
      const expected = list.toArray();
      assertSame(live.map((ref) => ref.value), expected);
      for (const ref of stale) {
        assertThrows(() => ref.value, ReferenceError);
        assertThrows(() => ref.value = expected[0], ReferenceError);
      }
      assertHolds(list, expected);
    }),
}, {
  id: "LST-20",
  statement: "A reference outlives any number of changes behind its element.",
  origin: "Cloister",
  needs: ["refs"],
  cases: 5,
  property: ({ subject, make }) =>
    fc.property(fc.noBias(fc.nat(500)), (n) => {
      const xs = series(subject.eltType, n + 1);
      const list = make();
      const [kept, stale] = [[], []] as Ref<unknown>[][];
      for (const x of xs) {
        kept.push(list.ref(list.pushBack(x)));
        stale.push(list.ref(list.pushBack(x)));
        list.popBack();
      }
      assertSame(kept.map((ref) => ref.value), xs);
      for (const ref of stale) assertThrows(() => ref.value, ReferenceError);
    }),
}, {
  id: "LST-20",
  statement: "clear, and a sort that moves an element, end its references.",
  origin: "List",
  needs: ["refs"],
  cases: 10,
  property: ({ subject, make }) =>
    fc.property(sizes(50), (n) => {
      const xs = series(subject.eltType, n + 2);
      const list = make(xs);
      const moved = list.ref(0);
      list.sort(reverseComparator);
      assertThrows(() => moved.value, ReferenceError);
      const cleared = list.ref(0);
      list.clear();
      list.pushBackAll(xs);
      assertThrows(() => cleared.value, ReferenceError);
    }),
}, {
  id: "LST-13",
  statement: "A loop over a local list throws after a change of size, even one that is undone.",
  origin: "List",
  unless: ["shared"],
  property: ({ subject, make }) =>
    fc.property(fc.nat(5), fc.nat(5), resize, fc.boolean(), (steps, at, edit, undo) => {
      const xs = series(subject.eltType, 6);
      const list = make(xs);
      const iterator = list[Symbol.iterator]();
      for (let i = 0; i <= steps; i++) iterator.next();
      RESIZES[edit](list, at, xs[0]);
      while (undo && list.size > xs.length) list.popBack();
      while (undo && list.size < xs.length) list.pushBack(xs[0]);
      assertThrows(() => iterator.next(), ConcurrentModificationError);
    }),
}, {
  id: "LST-13",
  statement: "A loop over a shared list sees the elements as they were when it began.",
  origin: "List",
  needs: ["shared"],
  property: ({ subject, make }) =>
    fc.property(items(subject, 1), element(subject), resize, (xs, x, edit) => {
      const list = make(xs);
      const seen = [];
      for (const each of list) {
        if (seen.push(each) > xs.length) break;
        list.pushBack(x);
        list.set(list.size >> 1, x);
        RESIZES[edit](list, 0, x);
      }
      assertSame(seen, xs);
    }),
}, {
  id: "LST-13",
  statement: "A loop may set elements, or remove one and then break.",
  origin: "List",
  property: ({ subject, make }) =>
    fc.property(itemsAndIndex(subject), element(subject), ([xs, last], x) => {
      const list = make(xs);
      let i = 0;
      for (const each of list) {
        assertSame(each, xs[i]);
        if (i === last) {
          list.getAndRemove(i);
          break;
        }
        list.set(i++, x);
      }
      assertHolds(list, [...xs.slice(0, last).fill(x), ...xs.slice(last + 1)]);
    }),
}, {
  id: "LST-14",
  statement: "zip pairs two lists in order, and refuses unequal sizes.",
  origin: "List",
  needs: ["copyable"],
  property: ({ subject, make }) =>
    fc.property(fc.array(fc.tuple(element(subject), element(subject))), (pairs) => {
      const [left, right] = [make(pairs.map(([x]) => x)), make(pairs.map(([, y]) => y))];
      assertSame([...zip(left, right)], pairs);
      right.pushBack(nth(subject.eltType, 0));
      assertThrows(() => [...zip(left, right)], RangeError);
    }),
}]);
