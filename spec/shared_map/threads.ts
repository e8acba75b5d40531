// Hashed maps and sets under several threads.

import { broadcast, forall, List, locales, on, parallel as pipeline } from "../../mod.ts";
import { assert, fc } from "../deps.ts";
import { assertLinearizable, mapModel } from "../tools/checker/mod.ts";
import { type HashedCall, perform, twoStripes } from "../tools/programs/drivers/hashed.ts";
import { type ContractDefinition, defineContracts, defineTask } from "../tools/runner/contract.ts";
import { nth, numberOf, series, sizes, volumes } from "../tools/support/elements.ts";
import { assertSame, assertSameBag } from "../tools/support/exact.ts";
import { disturbOrRepeat, recordScript } from "../tools/support/shared_checks.ts";
import { anyCall, type HashedKind } from "./calls.ts";
import { nested } from "./changes.ts";
import { assertHolds, type Entry, isGeneral } from "./model.ts";
import type { HashedLike, HashedSubject, SharedMapLike, SharedMapSubject } from "./subject.ts";

const THREADS = 3;
const RACES = { origin: "Cloister", needs: ["shared"], concurrent: true, cases: 3 } as const;

const flag = () => new Int32Array(new SharedArrayBuffer(4));

const play = defineTask(
  import.meta.url,
  function play(thread, collection: HashedLike, clock: SharedArrayBuffer, scripts: HashedCall[][]) {
    const subject = thread.subject as HashedSubject;
    return recordScript(thread, clock, scripts, (call) => perform(subject, collection, call));
  },
);

const claim = defineTask(
  import.meta.url,
  function claim(thread, collection: HashedLike, n: number) {
    const { keyType, valType } = thread.subject as HashedSubject;
    return series(keyType, n).map((key) => collection.add(key, nth(valType, thread.index)));
  },
);

const count = defineTask(import.meta.url, function count(thread, map: SharedMapLike, n: number) {
  const { keyType, valType } = thread.subject as HashedSubject;
  const next = (old: unknown) => nth(valType, old === undefined ? 1 : numberOf(valType, old) + 1);
  for (let i = 0; i < n * n; i++) map.compute(nth(keyType, i % n), next);
});

/** Thread 0 adds key n + 1 and then deletes key n, for ever greater n. Thread 1 watches. */
const slideOrWatch = defineTask(
  import.meta.url,
  function slideOrWatch(thread, collection: HashedLike, looks: number, finished: Int32Array) {
    const { keyType, valType } = thread.subject as HashedSubject;
    disturbOrRepeat(thread.index, looks, finished, (n) => {
      collection.add(nth(keyType, n + 1), nth(valType, 0));
      collection.delete(nth(keyType, n));
    }, () => {
      const { size } = collection,
        keys = Array.from(collection.keys(), (key) => numberOf(keyType, key));
      assert(size === 1 || size === 2, `The size was ${size}`);
      const isWindow = keys.length === 1 ||
        (keys.length === 2 && Math.abs(keys[0] - keys[1]) === 1);
      assert(isWindow, `A snapshot had the keys [${keys}]`);
    });
  },
);

/** Thread 0 adds and deletes the keys from `n` up, while thread 1 looks for those below. */
const churnOrRead = defineTask(
  import.meta.url,
  function churnOrRead(thread, collection: HashedLike, n: number, finished: Int32Array) {
    const { keyType, valType } = thread.subject as HashedSubject;
    const [staying, passing] = [series(keyType, n), series(keyType, 8 * n, n)];
    disturbOrRepeat(thread.index, 20, finished, () => {
      for (const key of passing) collection.add(key, nth(valType, 1));
      for (const key of passing) collection.delete(key);
    }, () => assert(staying.every((key) => collection.has(key)), "A key that stays was missed"));
  },
);

function entriesOf({ keyType, valType }: HashedSubject, length: number): Entry[] {
  return series(keyType, length).map((key, n) => [key, nth(valType, n)]);
}

function linearizes(kind: HashedKind): ContractDefinition<HashedSubject> {
  // Each thread opens on the same key, so that every round starts with a contended write.
  const script = fc.array(anyCall(kind), { minLength: 15, maxLength: 30 })
    .map((calls): HashedCall[] => [["add", 0, 0], ...calls]);
  return {
    ...RACES,
    id: "HSH-13",
    statement:
      `Concurrent histories on a ${kind}, with size, clear and snapshots, are linearizable.`,
    cases: 10,
    property: ({ subject, make, parallel }) =>
      fc.asyncProperty(
        fc.tuple(script, script, script),
        fc.boolean(),
        (scripts, isCrowded) =>
          assertLinearizable(mapModel(), async (clock) => {
            const collection = make([], isCrowded ? twoStripes(subject) : {});
            return (await parallel(THREADS, play, collection, clock, scripts)).flat();
          }),
      ),
  };
}

export const threadContracts = defineContracts<HashedSubject>(import.meta.url, [{
  ...RACES,
  id: "HSH-14",
  statement: "Of the threads that add one key, just one succeeds, and its value stays.",
  property: ({ subject, make, parallel }) =>
    fc.asyncProperty(volumes(subject, 1, 4000), async (n) => {
      const collection = make();
      const wins = await parallel(THREADS, claim, collection, n);
      const expected = series(subject.keyType, n).map((key, i): Entry => {
        assertSame(wins.filter((mine) => mine[i]).length, 1, `the winners of key ${i}`);
        return [key, nth(subject.valType, wins.findIndex((mine) => mine[i]))];
      });
      assertHolds(collection, expected);
    }),
}, {
  ...RACES,
  id: "HSH-15",
  statement: "size and snapshots see one moment, while another thread moves from key to key.",
  property: ({ subject, make, parallel }) =>
    fc.asyncProperty(fc.integer({ min: 50, max: 150 }), async (looks) => {
      const collection = make();
      collection.add(...entriesOf(subject, 1)[0]);
      await parallel(2, slideOrWatch, collection, looks, flag());
    }),
}, {
  ...RACES,
  id: "HSH-15",
  statement: "A key that stays is always found, while another thread adds and deletes the rest.",
  property: ({ subject, make, parallel }) =>
    fc.asyncProperty(volumes(subject, 50, 1000), async (n) => {
      const [collection, entries] = [make(), entriesOf(subject, n)];
      for (const entry of entries) collection.add(...entry);
      await parallel(2, churnOrRead, collection, n, flag());
      assertHolds(collection, entries);
    }),
}, {
  id: "HSH-16",
  statement: "It travels live to a task and back, at any depth, and is the source of a pipeline.",
  origin: "Cloister",
  needs: ["locales"],
  cases: 3,
  property: ({ subject, make }) =>
    fc.asyncProperty(sizes(300), async (n) => {
      const [collection, entries] = [make(), entriesOf(subject, n + 1)];
      await forall(entries, (entry, { deep }) => void deep[0].add(...entry), {
        deep: [collection],
      });
      assertHolds(collection, entries);
      const seen = new List<unknown>([], { parSafe: true });
      await pipeline(collection).forEach((item, seen) => void seen.pushBack(item), seen);
      assertSameBag(seen.toArray(), [...collection]);
      (await on(locales()[1], (it) => it, collection)).clear();
      assertHolds(collection, []);
    }),
}, {
  id: "HSH-16",
  statement: "The frozen value of a broadcast serves as a key and as a value.",
  origin: "Cloister",
  needs: ["locales"],
  when: isGeneral,
  cases: 1,
  property: ({ make }) =>
    fc.asyncProperty(fc.constant(nested), async (nested) => {
      const collection = make(), sent = broadcast(nested());
      await forall([1, 2], (_, { value }, into) => void into.add(value, value), sent, collection);
      assertHolds(collection, [[nested(), nested()]]);
    }),
}]);

export const setThreadContracts = defineContracts(import.meta.url, [linearizes("set")]);

export const mapThreadContracts = defineContracts<SharedMapSubject>(import.meta.url, [
  linearizes("map") as ContractDefinition<SharedMapSubject>,
  {
    ...RACES,
    id: "HSH-14",
    statement: "compute loses no update.",
    property: ({ subject, make, parallel }) =>
      fc.asyncProperty(fc.integer({ min: 1, max: 60 }), async (n) => {
        const map = make(), total = nth(subject.valType, THREADS * n);
        await parallel(THREADS, count, map, n);
        assertHolds(map, series(subject.keyType, n).map((key) => [key, total]));
      }),
  },
]);
