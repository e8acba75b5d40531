// Maps under several threads.

import { forall, List, SortedMap } from "../../mod.ts";
import { defineTask } from "../tools/runner/contract.ts";
import { assert, assertThrows, fc } from "../deps.ts";
import { nth, numberOf, series, sizes, volumes } from "../tools/support/elements.ts";
import { assertSame, assertSameBag, same } from "../tools/support/exact.ts";
import { assertLinearizable, type MapCall, mapModel } from "../tools/checker/mod.ts";
import { shuffled } from "../tools/support/order.ts";
import { disturbOrRepeat, recordScript } from "../tools/support/shared_checks.ts";
import {
  type AnyMap,
  assertHolds,
  defineMapContracts,
  isGeneral,
  modelOf,
  samples,
  sortedEntries,
} from "./contracts.ts";
import type { SortedMapSubject } from "./subject.ts";

const THREADS = 3;
const KEYS = 4;
const VALUES = 20;

/** A callback for `compute` that counts in values of the subject's type. */
function counter({ valType }: SortedMapSubject): (old: unknown) => unknown {
  return (old) => nth(valType, old === undefined ? 1 : numberOf(valType, old) + 1);
}

const count = defineTask(import.meta.url, function count(thread, map: AnyMap, n: number) {
  const subject = thread.subject as SortedMapSubject;
  const keys = series(subject.keyType, KEYS);
  for (let i = 0; i < n; i++) for (const key of keys) map.compute(key, counter(subject));
});

const claim = defineTask(import.meta.url, function claim(thread, map: AnyMap, n: number) {
  const subject = thread.subject as SortedMapSubject;
  const mine = nth(subject.valType, thread.index);
  return sortedEntries(subject, n).map(([key]) => map.add(key, mine));
});

/** Thread 0 adds and removes seven entries in eight, while the others look for the eighth. */
const churnOrRead = defineTask(
  import.meta.url,
  function churnOrRead({ index, subject, meet }, map: AnyMap, n: number, finished: Int32Array) {
    const all = sortedEntries(subject as SortedMapSubject, n);
    const staying = all.filter((_, i) => i % 8 === 0);
    const passing = all.filter((_, i) => i % 8 !== 0);
    meet();
    if (index === 0) {
      try {
        for (let round = 0; round < 3; round++) {
          for (const [key, value] of shuffled(passing, round)) map.add(key, value);
          for (const [key] of passing) map.remove(key);
        }
      } finally {
        Atomics.store(finished, 0, 1);
      }
      return;
    }
    do {
      if (index === 1) {
        for (const [key, value] of staying) assertSame(map.get(key), value, "a value that stays");
        continue;
      }
      let at = 0;
      for (const entry of map.items()) {
        for (; !same(all[at], entry); at++) assert(at % 8 !== 0 && at < n, "A loop skipped a key");
        at++;
      }
      assert(at > 8 * (staying.length - 1), "A loop ended early");
    } while (Atomics.load(finished, 0) === 0);
  },
);

const crossUnion = defineTask(
  import.meta.url,
  function crossUnion({ index }, a: AnyMap, b: AnyMap) {
    const [mine, theirs] = index === 0 ? [a, b] : [b, a];
    for (let i = 0; i < 50; i++) {
      mine.unionWith(theirs);
      mine.equals(theirs);
      mine.update(theirs);
    }
  },
);

/** Thread 0 adds and removes a key, while thread 1 gives the map itself as an operand. */
const flipOrRepeat = defineTask(
  import.meta.url,
  function flipOrRepeat({ index, subject }, map: AnyMap, n: number, finished: Int32Array) {
    const [key, value] = sortedEntries(subject as SortedMapSubject, 1)[0];
    const twin = SortedMap.attach(structuredClone(map.handle));
    disturbOrRepeat(index, n, finished, () => {
      assert(map.add(key, value) && map.remove(key), "An operation undid another thread's");
    }, () => {
      for (const operand of [map, twin]) {
        for (const method of ["assign", "update", "intersectWith"] as const) map[method](operand);
        assertSame([map.equals(operand), map.symmetricDifference(operand).size], [true, 0]);
      }
    });
  },
);

/** Both hold a reference to `key`, while thread 1 writes through it, and then removes it. */
const holdOrEdit = defineTask(
  import.meta.url,
  function holdOrEdit({ index, meet }, map: AnyMap, key: unknown, value: unknown) {
    const ref = map.getReference(key);
    meet();
    if (index === 1) ref.value = value;
    meet();
    assertSame(ref.value, value);
    meet();
    if (index === 1 && map.remove(key)) map.add(key, value);
    meet();
    assertThrows(() => ref.value, ReferenceError);
  },
);

/** The model's numbers stand for keys and values of the subject's types. */
const play = defineTask(
  import.meta.url,
  function play(thread, map: AnyMap, clock: SharedArrayBuffer, scripts: MapCall[][]) {
    const subject = thread.subject as SortedMapSubject;
    const keys = sortedEntries(subject, KEYS).map(([key]) => key);
    const values = series(subject.valType, VALUES);
    const toNumber = (x: unknown) => x === undefined ? x : numberOf(subject.valType, x);
    const numbersOf = (entry?: [unknown, unknown]) =>
      entry && [keys.findIndex((key) => same(key, entry[0])), toNumber(entry[1])];
    return recordScript(thread, clock, scripts, ([method, k = 0, v = 0]) => {
      switch (method) {
        case "add":
        case "set":
        case "addOrSet":
          return map[method](keys[k], values[v]);
        case "getOrInsert":
          return toNumber(map.getOrInsert(keys[k], values[v]));
        case "increment":
          return toNumber(map.compute(keys[k], counter(subject)));
        case "get":
        case "getAndRemove":
          return toNumber(map[method](keys[k]));
        case "remove":
        case "rank":
          return map[method](keys[k]);
        case "floor":
          return numbersOf(map.floor(keys[k]));
        case "popFirst":
        case "popLast":
          return numbersOf(map[method]());
        case "toArray":
          return map.toArray().map(numbersOf);
        case "size":
          return map.size;
        case "clear":
          return map.clear();
      }
    });
  },
);

const key = fc.nat(KEYS - 1);
const mapCall: fc.Arbitrary<MapCall> = fc.oneof(
  fc.tuple(fc.constantFrom("add", "set", "addOrSet", "getOrInsert"), key, fc.nat(VALUES - 1)),
  fc.tuple(fc.constantFrom("get", "remove", "getAndRemove", "increment", "floor", "rank"), key),
  fc.tuple(fc.constantFrom("increment", "get"), key),
  fc.tuple(fc.constantFrom("popFirst", "popLast", "size", "toArray", "clear")),
);
/** Each thread opens on the same key, so that every round starts with a contended write. */
const script = fc.array(mapCall, { minLength: 15, maxLength: 30 })
  .map((calls): MapCall[] => [["increment", 0], ...calls]);

export const threadContracts = defineMapContracts(import.meta.url, [{
  id: "MAP-16",
  statement: "Concurrent histories on a shared map are linearizable.",
  origin: "SortedMap",
  needs: ["shared", "accessors", "neighbours", "ranks", "views"],
  concurrent: true,
  property: ({ make, parallel }) =>
    fc.asyncProperty(fc.tuple(script, script, script), (scripts) =>
      assertLinearizable(
        mapModel(),
        async (clock) => (await parallel(THREADS, play, make(), clock, scripts)).flat(),
      )),
}, {
  id: "MAP-16",
  statement: "compute loses no update.",
  origin: "SortedMap",
  needs: ["shared", "accessors"],
  concurrent: true,
  cases: 5,
  property: ({ subject, make, parallel }) =>
    fc.asyncProperty(fc.integer({ min: 1, max: 500 }), async (n) => {
      const map = make();
      await parallel(THREADS, count, map, n);
      const total = nth(subject.valType, THREADS * n);
      assertHolds(map, modelOf(subject, series(subject.keyType, KEYS).map((key) => [key, total])));
    }),
}, {
  id: "MAP-16",
  statement: "Of the threads that add one key, just one succeeds, and its value stays.",
  origin: "SortedMap",
  needs: ["shared"],
  concurrent: true,
  cases: 5,
  property: ({ subject, make, parallel }) =>
    fc.asyncProperty(volumes(subject, 1, 2000), async (n) => {
      const map = make();
      const wins = await parallel(THREADS, claim, map, n);
      const expected = sortedEntries(subject, n).map(([key], i): [unknown, unknown] => {
        assertSame(wins.filter((mine) => mine[i]).length, 1, `the winners of key ${i}`);
        return [key, nth(subject.valType, wins.findIndex((mine) => mine[i]))];
      });
      assertHolds(map, expected);
    }),
}, {
  id: "MAP-19",
  statement: "Lookups and loops find each key that stays, while another thread changes the rest.",
  origin: "Cloister",
  needs: ["shared", "resumes"],
  concurrent: true,
  cases: 3,
  property: ({ subject, make, parallel }) =>
    fc.asyncProperty(
      volumes(subject, 200, 5000),
      async (n) => {
        const staying = sortedEntries(subject, n).filter((_, i) => i % 8 === 0);
        const map = make(staying);
        await parallel(THREADS, churnOrRead, map, n, new Int32Array(new SharedArrayBuffer(4)));
        assertHolds(map, staying);
      },
    ),
}, {
  id: "MAP-12",
  statement: "a.unionWith(b) racing b.unionWith(a) finishes, with the union in both.",
  origin: "Cloister",
  needs: ["shared", "algebra"],
  concurrent: true,
  cases: 3,
  property: ({ subject, make, parallel }) =>
    fc.asyncProperty(sizes(100), async (n) => {
      const all = sortedEntries(subject, n + 2);
      const [a, b] = [0, 1].map((side) => make(all.filter((_, i) => i % 2 === side)));
      await parallel(2, crossUnion, a, b);
      for (const map of [a, b]) assertHolds(map, all);
    }),
}, {
  id: "MAP-16",
  statement: "A call whose operand is the map itself, by any attachment, is one step.",
  origin: "Cloister",
  needs: ["shared", "memory", "algebra"],
  when: isGeneral,
  concurrent: true,
  cases: 3,
  property: ({ make, parallel }) =>
    fc.asyncProperty(fc.integer({ min: 200, max: 400 }), async (n) => {
      const map = make();
      await parallel(2, flipOrRepeat, map, n, new Int32Array(new SharedArrayBuffer(4)));
      assertHolds(map, []);
    }),
}, {
  id: "MAP-7",
  statement: "A reference sees another thread's write, and throws after its removal.",
  origin: "Cloister",
  needs: ["shared", "refs"],
  concurrent: true,
  cases: 3,
  property: ({ subject, make, parallel }) =>
    fc.asyncProperty(fc.nat(99), async (n) => {
      const entries = sortedEntries(subject, 100);
      const [map, key, value] = [make(entries), entries[n][0], nth(subject.valType, 100)];
      await parallel(2, holdOrEdit, map, key, value);
      assertHolds(map, entries.with(n, [key, value]));
    }),
}, {
  id: "MAP-22",
  statement: "A map attached by a cloned handle is the same map, before and after it grows.",
  origin: "Cloister",
  needs: ["memory"],
  cases: 10,
  property: ({ subject, make }) =>
    fc.property(samples(subject), sizes(2000), ({ entries }, n) => {
      const map = make(entries);
      const attached = SortedMap.attach(structuredClone(map.handle));
      const { parSafe, keyType, valType } = attached;
      assertSame([parSafe, keyType, valType], [true, map.keyType, map.valType]);
      assertHolds(attached, modelOf(subject, entries));
      attached.clear();
      const more = sortedEntries(subject, n);
      more.forEach(([key, value], i) => (i % 100 === 0 ? attached : map).add(key, value));
      for (const each of [map, attached]) assertHolds(each, more);
    }),
}, {
  id: "MAP-22",
  statement: "A local map has no handle.",
  origin: "Cloister",
  needs: ["copyable"],
  unless: ["shared"],
  cases: 1,
  property: ({ subject, make }) =>
    fc.property(samples(subject), ({ entries }) => {
      assertThrows(() => make(entries).handle, TypeError, "parSafe");
    }),
}, {
  id: "MAP-25",
  statement: "A forall over a map gets each entry once.",
  origin: "Cloister",
  needs: ["locales"],
  cases: 3,
  property: ({ subject, make }) =>
    fc.asyncProperty(sizes(200), async (n) => {
      const entries = sortedEntries(subject, n);
      const seen = new List<unknown>([], { parSafe: true });
      await forall(make(entries), (entry, seen) => void seen.pushBack(entry), seen);
      assertSameBag(seen.toArray(), entries);
    }),
}]);
