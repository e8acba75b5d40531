// Bad input, callbacks that misbehave, and the end of memory. None may change the list.

import { ConcurrentModificationError, type List } from "../../mod.ts";
import { assert, assertThrows, fc } from "../deps.ts";
import { misfits, nth, series, volumes } from "../tools/support/elements.ts";
import { assertSame } from "../tools/support/exact.ts";
import { failingAfter, fillUp, plant, Planted } from "../tools/support/shared_checks.ts";
import { type AnyList, assertHolds, defineListContracts, items } from "./contracts.ts";

const CALLBACKS: Record<string, (list: AnyList, callback: () => unknown) => unknown> = {
  update: (list, callback) => list.update(0, (old) => (callback(), old)),
  sort: (list, callback) => list.sort(() => (callback(), 0)),
};

const callbackMethod = fc.constantFrom(...Object.keys(CALLBACKS));

export const refusalContracts = defineListContracts(import.meta.url, [{
  id: "OWN-4",
  statement: "A list refuses an element that misfits its type, in bulk all or nothing.",
  origin: "Ownership",
  needs: ["validates", "refs"],
  cases: 20,
  property: ({ subject, make }) =>
    fc.property(items(subject, 1), misfits(subject.eltType), (xs, misfit) => {
      const list = make(xs);
      if ((subject.eltType ?? "value") === "value" && !subject.features.includes("shared")) {
        return assertSame(list.get(list.pushBack(misfit)), misfit);
      }
      assertThrows(() => list.pushBack(misfit), TypeError, "pushBack");
      assertThrows(() => list.insert(0, misfit), TypeError, "insert");
      assertThrows(() => list.set(0, misfit), TypeError, "set");
      assertThrows(() => list.update(0, () => misfit), TypeError, "update");
      assertThrows(() => list.ref(0).value = misfit, TypeError);
      assertThrows(() => list.pushBackAll([...xs, misfit]), TypeError, "pushBackAll");
      assertThrows(() => list.insertAll(0, [...xs, misfit].values()), TypeError, "insertAll");
      assertThrows(() => make([...xs, misfit]), TypeError);
      assertHolds(list, xs);
    }),
}, {
  id: "LST-21",
  statement: "A search for an element that misfits is a miss.",
  origin: "Cloister",
  needs: ["validates"],
  cases: 20,
  property: ({ subject, make }) =>
    fc.property(misfits(subject.eltType), (misfit) => {
      // Without 0, which equals the misfit -0.
      const xs = series(subject.eltType, 3, 1);
      const list = make(xs);
      const found = [list.contains(misfit), list.count(misfit), list.find(misfit)];
      assertSame([...found, list.remove(misfit, 0)], [false, 0, -1, 0]);
      assertHolds(list, xs);
    }),
}, {
  id: "LST-21",
  statement: "An argument of the wrong type is a TypeError that names the method.",
  origin: "Cloister",
  needs: ["validates"],
  cases: 10,
  property: ({ subject, make }) =>
    fc.property(items(subject, 2), fc.constantFrom("1", 1n, null, true, {}), (xs, value) => {
      const list = make(xs);
      const [bad, x] = [value as never, xs[0]];
      const attempts: [string, () => unknown][] = [
        ["get", () => list.get(bad)],
        ["at", () => list.at(bad)],
        ["set", () => list.set(bad, x)],
        ["insert", () => list.insert(bad, x)],
        ["getAndRemove", () => list.getAndRemove(bad)],
        ["remove", () => list.remove(x, bad)],
        ["find", () => list.find(x, bad)],
        ["indexOf", () => list.indexOf(x, 0, bad)],
        ["update", () => list.update(0, bad)],
        ["findIndex", () => list.findIndex(bad)],
        ["pushBackAll", () => list.pushBackAll(7 as never)],
        ["insertAll", () => list.insertAll(0, {} as never)],
      ];
      if (subject.features.includes("copyable")) attempts.push(["equals", () => list.equals(bad)]);
      for (const [method, attempt] of attempts) assertThrows(attempt, TypeError, method);
      for (const count of [-1, 0.5, NaN]) assertThrows(() => list.remove(x, count), RangeError);
      assertHolds(list, xs);
    }),
}, {
  id: "LST-21",
  statement: "The constructor names the option that is wrong.",
  origin: "Cloister",
  needs: ["validates", "copyable"],
  cases: 3,
  property: ({ make }) =>
    fc.property(fc.constantFrom(0, 4095, 4096.5, NaN, 2 ** 32 + 1), (maxBytes) => {
      const Class = make().constructor as typeof List;
      assertThrows(() => new Class([], { parSafe: true, maxBytes }), RangeError, "maxBytes");
      for (const [name, value] of Object.entries({ parsafe: true, parSafe: 1, eltType: "int" })) {
        assertThrows(() => new Class([], { [name]: value }), TypeError, name);
      }
      assertThrows(() => new Class(maxBytes as never), TypeError, "iterable");
    }),
}, {
  id: "LST-22",
  statement: "A callback or iterator that throws leaves the list as it was, and usable.",
  origin: "Cloister",
  cases: 20,
  property: ({ subject, make }) =>
    fc.property(items(subject, 1), (xs) => {
      const list = make(xs);
      assertThrows(() => list.update(0, plant), Planted);
      assertThrows(() => list.findIndex(plant), Planted);
      assertThrows(() => list.pushBackAll(failingAfter(xs)), Planted);
      assertThrows(() => list.insertAll(0, failingAfter(xs)), Planted);
      list.pushBack(xs[0]);
      assertHolds(list, [...xs, xs[0]]);
    }),
}, {
  id: "LST-22",
  statement: "A callback that changes its own list gets an error, and not a deadlock.",
  origin: "Cloister",
  needs: ["validates"],
  cases: 20,
  property: ({ subject, make }) =>
    fc.property(fc.nat(5), callbackMethod, (n, method) => {
      const xs = series(subject.eltType, n + 2);
      const list = make(xs);
      const changes = [
        () => list.pushBack(xs[0]),
        () => list.pushBackAll(xs),
        () => list.set(1, xs[0]),
        () => list.insert(0, xs[0]),
        () => list.popBack(),
        () => list.remove(xs[0]),
        () => list.sort(),
        () => list.clear(),
      ];
      for (const change of changes) {
        assertThrows(() => CALLBACKS[method](list, change), ConcurrentModificationError);
        assertHolds(list, xs);
      }
    }),
}, {
  id: "LST-22",
  statement: "A callback may read its own list if it is local, and gets an error if it is shared.",
  origin: "Cloister",
  needs: ["validates"],
  cases: 10,
  property: ({ subject, make }) =>
    fc.property(fc.nat(5), callbackMethod, (n, method) => {
      const xs = series(subject.eltType, n + 2);
      const list = make(xs);
      const run = () => CALLBACKS[method](list, () => assertHolds(list, xs));
      if (subject.features.includes("shared")) assertThrows(run, ConcurrentModificationError);
      else run();
      assertHolds(list, xs);
    }),
}, {
  id: "LST-25",
  statement: "Reaching maxBytes is a RangeError that names it, and loses nothing.",
  origin: "Cloister",
  needs: ["memory"],
  cases: 10,
  property: ({ subject, make }) =>
    fc.property(volumes(subject, 4096, 40_000), (maxBytes) => {
      const list = make([], { maxBytes });
      const added = fillUp(maxBytes, (n) => list.pushBack(nth(subject.eltType, n)));
      assert(added > maxBytes / 256, `Only ${added} elements went into ${maxBytes} bytes`);
      assert(list.handle.buffer.byteLength <= maxBytes, "The list must stay within maxBytes");
      const xs = series(subject.eltType, added);
      assertThrows(() => list.insert(0, nth(subject.eltType, added)), RangeError, "maxBytes");
      assertThrows(() => list.pushBackAll(xs), RangeError, "maxBytes");
      assertHolds(list, xs);
      list.popBack();
      list.pushBack(xs.at(-1));
      assertHolds(list, xs);
      list.clear();
      // The same elements need not pack in the same way twice.
      const most = xs.slice(0, 0.75 * added);
      for (const x of most) list.pushBack(x);
      assertHolds(list, most);
    }),
}, {
  id: "LST-25",
  statement: "Freed space is reused: a list of steady size never runs out of memory.",
  origin: "Cloister",
  needs: ["memory"],
  cases: 5,
  property: ({ subject, make }) =>
    fc.property(fc.nat(1000), (from) => {
      const xs = series(subject.eltType, 8, from);
      const list = make(xs, { maxBytes: 4096 });
      const tooMany = series(subject.eltType, 1100);
      for (let round = 0; round < 300; round++) {
        list.set(0, xs[0]);
        list.update(1, () => xs[1]);
        list.insert(2, list.getAndRemove(2));
        list.pushBack(list.popBack());
        list.remove(xs[3]);
        list.insertAll(3, [xs[3]]);
        if (round % 20 === 0) assertThrows(() => list.pushBackAll(tooMany), RangeError, "maxBytes");
      }
      assertHolds(list, xs);
    }),
}]);
