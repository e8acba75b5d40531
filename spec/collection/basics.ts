// A collection takes elements, gives them up in any order, and can be iterated.

import type { CollectionSubject } from "./subject.ts";
import { defineContracts } from "../tools/runner/contract.ts";
import { assert, fc } from "../deps.ts";
import { elements, nth, series, sizes } from "../tools/support/elements.ts";
import { assertSame, assertSameBag, show } from "../tools/support/exact.ts";
import { assertActsAsBag, bagCommands, takeOut } from "./commands.ts";
import {
  anyOptions,
  assertHolds,
  capacityOf,
  contents,
  filled,
  NOTHING,
  type SyncCollection,
  unbounded,
} from "./tools.ts";

const origin = "Collection";

export const basics = defineContracts<CollectionSubject>(import.meta.url, [{
  id: "COL-1",
  statement: "An accepted add makes the element present; a refused one changes nothing.",
  origin,
  property: ({ subject, make }) =>
    fc.asyncProperty(anyOptions(subject), contents(subject, 80), async (options, elts) => {
      const collection = await make(options);
      const capacity = capacityOf(options);
      for (const [i, elt] of elts.entries()) {
        assertSame(await collection.add(elt), i < capacity, `the result of add number ${i + 1}`);
        assertSame(await collection.getSize(), Math.min(i + 1, capacity), "the size");
        if (i < capacity && !await collection.contains(elt)) {
          throw new Error(`${show(elt)} is not present`);
        }
      }
      await assertHolds(collection, elts.slice(0, capacity));
    }),
}, {
  id: "COL-2",
  statement: "addBulk stops at the first refusal, offers no more, and returns how many went in.",
  origin,
  property: ({ subject, make }) =>
    fc.asyncProperty(anyOptions(subject), contents(subject), async (options, elts) => {
      const collection = await make(options);
      const accepted = elts.slice(0, capacityOf(options));
      let offered = 0;
      const source = elts.values().map((elt) => (offered++, elt));
      assertSame(await collection.addBulk(source), accepted.length, "the result of addBulk");
      assert(offered <= accepted.length + 1, `It took ${accepted.length} and pulled ${offered}`);
      await assertHolds(collection, accepted);
    }),
}, {
  id: "COL-3",
  statement: "remove gives an element that is still held, or the false result when empty.",
  origin,
  property: ({ subject, make }) =>
    fc.asyncProperty(unbounded(subject), contents(subject, 150), async (options, elts) => {
      const collection = await filled(make(options), elts);
      const held = [...elts];
      while (held.length > 0) {
        const [found, elt] = await collection.remove();
        assertSame(found, true, `the flag with ${held.length} left`);
        takeOut({ held }, elt);
      }
      assertSame(await collection.remove(), NOTHING, "the result when empty");
    }),
}, {
  id: "COL-4",
  statement: "removeBulk(n) gives min(n, size) elements, in an array of just that length.",
  origin,
  property: ({ subject, make }) =>
    fc.asyncProperty(
      unbounded(subject),
      contents(subject),
      fc.oneof(sizes(300), fc.constant(2 ** 31)),
      async (options, elts, n) => {
        const collection = await filled(make(options), elts);
        const removed = await collection.removeBulk(n);
        assert(Array.isArray(removed), `${show(removed)} is not an array`);
        assertSame(removed.length, Math.min(n, elts.length), "the length");
        assertSameBag([...removed, ...await Array.fromAsync(collection.these())], elts);
      },
    ),
}, {
  id: "COL-5",
  statement: "contains agrees with iteration.",
  origin,
  property: ({ subject, make }) =>
    fc.asyncProperty(unbounded(subject), sizes(70), sizes(70), async (options, n, removals) => {
      const collection = await filled(make(options), series(subject.eltType, n));
      for (const elt of await collection.removeBulk(removals)) {
        assertSame(await collection.contains(elt), false, `contains(${show(elt)}), once removed`);
      }
      for (const elt of await Array.fromAsync(collection.these())) {
        assertSame(await collection.contains(elt), true, `contains(${show(elt)})`);
      }
      assertSame(await collection.contains(nth(subject.eltType, n)), false, "contains(a stranger)");
    }),
}, {
  id: "COL-6",
  statement: "size, length, getSize and isEmpty agree; clear leaves it empty and usable.",
  origin,
  property: ({ subject, make }) =>
    fc.asyncProperty(
      unbounded(subject),
      fc.array(contents(subject), { minLength: 1, maxLength: 3 }),
      async (options, rounds) => {
        const collection = await make(options);
        async function assertSize(size: number): Promise<void> {
          assertSame(await collection.getSize(), size, "getSize()");
          assertSame(await collection.isEmpty(), size === 0, "isEmpty()");
          if (!subject.features.includes("sync")) return;
          assertSame((collection as SyncCollection).size, size, "size");
          assertSame((collection as SyncCollection).length, size, "length");
        }
        for (const elts of rounds) {
          await assertHolds(await filled(collection, elts), elts);
          await assertSize(elts.length);
          await collection.clear();
          await assertSize(0);
          assertSame(await collection.remove(), NOTHING, "remove() after clear()");
        }
      },
    ),
}, {
  id: "COL-7",
  statement: "Iteration gives each element once, and removes none.",
  origin,
  property: ({ subject, make }) =>
    fc.asyncProperty(unbounded(subject), contents(subject, 2100), async (options, elts) => {
      const collection = await filled(make(options), elts);
      await assertHolds(collection, elts);
      await assertHolds(collection, elts);
      if (subject.features.includes("sync")) assertSameBag([...collection as SyncCollection], elts);
    }),
}, {
  id: "COL-17",
  statement: "Any sequence of operations agrees with a bag.",
  origin,
  property: ({ subject, make }) =>
    fc.asyncProperty(
      anyOptions(subject),
      bagCommands(subject.eltType),
      async (options, steps) => assertActsAsBag(await make(options), capacityOf(options), steps),
    ),
}, {
  id: "COL-18",
  statement: "Duplicates are kept: an element added n times must be removed n times.",
  origin,
  cases: 20,
  property: ({ subject, make }) =>
    fc.asyncProperty(elements(subject.eltType), fc.nat(20), async (elt, n) => {
      const collection = await filled(make({}), Array(n).fill(elt));
      for (let left = n; left > 0; left--) {
        assert(await collection.contains(elt), `It is absent with ${left} copies left`);
        assertSame(await collection.remove(), [true, elt]);
      }
      assertSame(await collection.contains(elt), false, "contains, with none left");
    }),
}]);
