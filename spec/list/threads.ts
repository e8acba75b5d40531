// Lists under several threads.

import { forall, List, range, zip } from "../../mod.ts";
import { defineTask } from "../tools/runner/contract.ts";
import { assert, assertThrows, fc } from "../deps.ts";
import { nth, numberOf, series, sizes, volumes } from "../tools/support/elements.ts";
import { assertSame, assertSameBag } from "../tools/support/exact.ts";
import { assertLinearizable, type ListCall, listModel } from "../tools/checker/mod.ts";
import { disturbOrRepeat, recordScript } from "../tools/support/shared_checks.ts";
import { type AnyList, assertHolds, defineListContracts, element, items } from "./contracts.ts";
import type { ListSubject } from "./subject.ts";

const THREADS = 3;

const append = defineTask(import.meta.url, function append(thread, list: AnyList, n: number) {
  const mine = series((thread.subject as ListSubject).eltType, n, thread.index * n);
  return mine.map((x) => list.pushBack(x));
});

/** Thread 0 appends the series up to `n`, while the others read what is already there. */
const readOrAppend = defineTask(
  import.meta.url,
  function readOrAppend(thread, list: AnyList, n: number) {
    const { eltType } = thread.subject as ListSubject;
    const ref = list.ref(0);
    thread.meet();
    for (let i = 1; i <= n; i++) {
      if (thread.index === 0) list.pushBack(nth(eltType, i));
      const last = list.size - 1;
      assertSame([ref.value, list.get(last)], [nth(eltType, 0), nth(eltType, last)]);
    }
    thread.meet();
    assertSame([ref.value, list.last], [nth(eltType, 0), nth(eltType, n)]);
  },
);

/** Thread 0 holds a reference to the last of three elements, while thread 1 works on the list. */
const holdOrEdit = defineTask(
  import.meta.url,
  function holdOrEdit({ index, meet }, list: AnyList, x: unknown) {
    const ref = list.ref(2);
    meet();
    if (index === 1) list.set(2, x);
    meet();
    assertSame(ref.value, x);
    meet();
    if (index === 1) list.insert(1, x);
    meet();
    assertThrows(() => ref.value, ReferenceError);
  },
);

const advance = defineTask(import.meta.url, function advance(thread, list: AnyList, n: number) {
  const { eltType } = thread.subject as ListSubject;
  for (let i = 0; i < n; i++) list.update(0, (old) => nth(eltType, numberOf(eltType, old) + 1));
});

/** Thread 0 starts the list afresh, while thread 1 doubles it, which leaves an empty list empty. */
const restartOrDouble = defineTask(
  import.meta.url,
  function restartOrDouble({ index }, list: AnyList, n: number, finished: Int32Array) {
    const twin = List.attach(structuredClone(list.handle));
    disturbOrRepeat(index, n, finished, (round) => {
      list.clear();
      for (let i = 0; i < 20; i++) assert(list.isEmpty(), "Elements from before a clear came back");
      list.pushBack(round);
    }, () => {
      for (const operand of [list, twin]) {
        list.pushBackAll(operand);
        list.insertAll(0, operand);
        assert(list.equals(operand), "A list must equal itself");
        if (list.size > 16) list.clear();
      }
    });
  },
);

/** The model's numbers stand for elements of the subject's type. */
const play = defineTask(
  import.meta.url,
  function play(thread, list: AnyList, clock: SharedArrayBuffer, scripts: ListCall[][]) {
    const { eltType } = thread.subject as ListSubject;
    const xs = series(eltType, VALUES);
    const toNumber = (x: unknown) => numberOf(eltType, x);
    return recordScript(thread, clock, scripts, (call) => {
      switch (call[0]) {
        case "pushBackAll":
          return list.pushBackAll(call[1].map((n) => xs[n]));
        case "set":
        case "insert":
          return list[call[0]](call[1], xs[call[2]]);
        case "get":
        case "getAndRemove":
          return toNumber(list[call[0]](call[1]));
        case "popBack":
          return toNumber(list.popBack());
        case "toArray":
          return list.toArray().map(toNumber);
        case "size":
          return list.size;
        case "clear":
          return list.clear();
        default:
          return list[call[0]](xs[call[1]]);
      }
    });
  },
);

const VALUES = 12;
const value = fc.nat(VALUES - 1);
const listCall: fc.Arbitrary<ListCall> = fc.oneof(
  fc.tuple(fc.constant("pushBack"), value),
  fc.tuple(fc.constant("pushBackAll"), fc.array(value, { maxLength: 3 })),
  fc.tuple(fc.constantFrom("contains", "count", "find", "remove"), value),
  fc.tuple(fc.constantFrom("get", "getAndRemove"), fc.nat(2)),
  fc.tuple(fc.constantFrom("set", "insert"), fc.nat(2), value),
  fc.tuple(fc.constantFrom("popBack", "size", "toArray")),
  fc.tuple(fc.constantFrom("popBack", "popBack", "clear")),
);
/** Each thread opens with an append, so that every round starts with a contended write. */
const script = fc.array(listCall, { minLength: 15, maxLength: 30 })
  .map((calls): ListCall[] => [["pushBack", 0], ...calls]);

export const threadContracts = defineListContracts(import.meta.url, [{
  id: "LST-3",
  statement: "References and indices stay valid in other threads while one appends.",
  origin: "List",
  needs: ["shared", "refs"],
  concurrent: true,
  cases: 5,
  property: ({ subject, make, parallel }) =>
    fc.asyncProperty(volumes(subject, 500, 3000), async (n) => {
      const list = make(series(subject.eltType, 1));
      await parallel(THREADS, readOrAppend, list, n);
      assertHolds(list, series(subject.eltType, n + 1));
    }),
}, {
  id: "LST-4",
  statement: "Parallel appends all land, and each thread's stay in its order.",
  origin: "List",
  needs: ["shared"],
  concurrent: true,
  property: ({ subject, make, parallel }) =>
    fc.asyncProperty(volumes(subject, 1, 2000), async (n) => {
      const list = make();
      const places = await parallel(THREADS, append, list, n);
      const landed = list.toArray();
      assertSame(landed.length, THREADS * n, "the size");
      places.forEach((mine, thread) => {
        assertSame(mine.map((at) => landed[at]), series(subject.eltType, n, thread * n));
        assert(mine.every((at, i) => i === 0 || mine[i - 1] < at), "Appends changed places");
      });
    }),
}, {
  id: "LST-12",
  statement: "Writes through set and ref in a forall are seen.",
  origin: "List",
  needs: ["shared", "refs", "locales"],
  cases: 5,
  property: ({ subject, make }) =>
    fc.asyncProperty(sizes(500), async (n) => {
      const [source, list] = [
        make(series(subject.eltType, n, 1)),
        make(series(subject.eltType, n)),
      ];
      await forall(
        range(0, n - 1),
        (i, source, list) => {
          if (i % 2 === 0) list.set(i, source.get(i));
          else list.ref(i).value = source.get(i);
        },
        source,
        list,
      );
      assertHolds(list, source.toArray());
    }),
}, {
  id: "LST-14",
  statement: "A forall over a zip of two lists gets each pair once.",
  origin: "List",
  needs: ["locales"],
  cases: 5,
  property: ({ subject, make }) =>
    fc.asyncProperty(sizes(200), async (n) => {
      const [xs, ys] = [series(subject.eltType, n), series(subject.eltType, n, 7)];
      const seen = new List<unknown>([], { parSafe: true });
      await forall(zip(make(xs), make(ys)), (pair, seen) => void seen.pushBack(pair), seen);
      assertSameBag(seen.toArray(), xs.map((x, i) => [x, ys[i]]));
    }),
}, {
  id: "LST-20",
  statement: "A reference sees another thread's write, and throws after its shift.",
  origin: "Cloister",
  needs: ["shared", "refs"],
  concurrent: true,
  cases: 3,
  property: ({ subject, make, parallel }) =>
    fc.asyncProperty(fc.nat(99), async (n) => {
      const [xs, x] = [series(subject.eltType, 3), nth(subject.eltType, n)];
      const list = make(xs);
      await parallel(2, holdOrEdit, list, x);
      assertHolds(list, [xs[0], x, xs[1], x]);
    }),
}, {
  id: "LST-23",
  statement: "Concurrent histories on a shared list are linearizable.",
  origin: "Cloister",
  needs: ["shared"],
  concurrent: true,
  property: ({ make, parallel }) =>
    fc.asyncProperty(fc.tuple(script, script, script), (scripts) =>
      assertLinearizable(
        listModel(),
        async (clock) => (await parallel(THREADS, play, make(), clock, scripts)).flat(),
      )),
}, {
  id: "LST-23",
  statement: "update is one atomic step, and loses no other thread's.",
  origin: "Cloister",
  needs: ["shared"],
  concurrent: true,
  cases: 5,
  property: ({ subject, make, parallel }) =>
    fc.asyncProperty(fc.integer({ min: 1, max: 1000 }), async (n) => {
      const list = make(series(subject.eltType, 1));
      await parallel(THREADS, advance, list, n);
      assertHolds(list, [nth(subject.eltType, THREADS * n)]);
    }),
}, {
  id: "LST-23",
  statement: "A call whose operand is the list itself, by any attachment, is one step.",
  origin: "Cloister",
  needs: ["shared", "memory", "copyable"],
  when: ({ eltType = "value" }) => eltType === "value",
  concurrent: true,
  cases: 3,
  property: ({ make, parallel }) =>
    fc.asyncProperty(fc.integer({ min: 3000, max: 5000 }), async (n) => {
      await parallel(2, restartOrDouble, make(), n, new Int32Array(new SharedArrayBuffer(4)));
    }),
}, {
  id: "LST-24",
  statement: "A list attached by a cloned handle is the same list, before and after it grows.",
  origin: "Cloister",
  needs: ["memory"],
  cases: 20,
  property: ({ subject, make }) =>
    fc.property(items(subject), sizes(5000), element(subject), (xs, n, x) => {
      const list = make(xs);
      const attached = List.attach(structuredClone(list.handle));
      assertSame([attached.parSafe, attached.eltType], [true, list.eltType]);
      assertHolds(attached, xs);
      const more = series(subject.eltType, n);
      list.pushBackAll(more);
      attached.pushBack(x);
      for (const each of [list, attached]) assertHolds(each, [...xs, ...more, x]);
    }),
}, {
  id: "LST-24",
  statement: "A local list has no handle.",
  origin: "Cloister",
  needs: ["copyable"],
  unless: ["shared"],
  cases: 1,
  property: ({ subject, make }) =>
    fc.property(items(subject), (xs) => {
      assertThrows(() => make(xs).handle, TypeError, "parSafe");
    }),
}]);
