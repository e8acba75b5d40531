// How a collection answers bad input, and how it presents itself.

import type { CollectionSubject } from "./subject.ts";
import { defineContracts } from "../tools/runner/contract.ts";
import { consoleForm } from "../tools/runner/platform.ts";
import { assert, assertInstanceOf, assertStringIncludes, fc } from "../deps.ts";
import { series, sizes } from "../tools/support/elements.ts";
import { assertSame, assertSameBag } from "../tools/support/exact.ts";
import { assertHolds, assertRefuses, contents, filled, type SyncCollection } from "./tools.ts";

const origin = "Cloister";

export const manners = defineContracts<CollectionSubject>(import.meta.url, [{
  id: "COL-19",
  statement: "A bad count or a source that is not iterable is refused, and changes nothing.",
  origin,
  needs: ["validates"],
  cases: 20,
  property: ({ subject, make }) =>
    fc.asyncProperty(
      contents(subject, 20),
      fc.constantFrom(-1, 0.5, NaN, -Infinity),
      fc.constantFrom<unknown>(undefined, null, true, {}, 1n),
      async (elts, badNumber, badType) => {
        const collection = await filled(make({}), elts);
        await assertRefuses(() => collection.removeBulk(badNumber), RangeError, `${badNumber}`);
        await assertRefuses(() => collection.removeBulk(badType as never), TypeError, "integer");
        await assertRefuses(() => collection.addBulk(badType as never), TypeError, "iterable");
        await assertHolds(collection, elts);
      },
    ),
}, {
  id: "COL-20",
  statement: "An error from the source of addBulk reaches the caller, and leaves it usable.",
  origin,
  cases: 20,
  property: ({ subject, make }) =>
    fc.asyncProperty(sizes(40), async (n) => {
      const collection = await make({});
      function* failing(): Generator<unknown> {
        yield* series(subject.eltType, n);
        throw new EvalError("The source failed");
      }
      await assertRefuses(() => collection.addBulk(failing()), EvalError, "The source failed");
      const kept = series(subject.eltType, Math.min(n, await collection.getSize()));
      const more = series(subject.eltType, 3, n);
      await assertHolds(await filled(collection, more), [...kept, ...more]);
    }),
}, {
  id: "COL-21",
  statement: "A collection can be bulk-added to itself, which doubles it.",
  origin,
  needs: ["sync"],
  cases: 20,
  property: ({ subject, make }) =>
    fc.asyncProperty(contents(subject), async (elts) => {
      const collection = await filled(make({}), elts) as SyncCollection;
      assertSame(collection.addBulk(collection), elts.length, "the result of addBulk");
      await assertHolds(collection, [...elts, ...elts]);
    }),
}, {
  id: "COL-22",
  statement: "Iterators inherit from Iterator, so map, take, reduce and toArray work on them.",
  origin,
  needs: ["sync", "printable"],
  cases: 20,
  property: ({ subject, make }) =>
    fc.asyncProperty(contents(subject, 40), fc.nat(40), async (elts, n) => {
      const collection = await filled(make({}), elts) as SyncCollection;
      assertInstanceOf(collection[Symbol.iterator](), Iterator);
      assertSameBag(collection.these().map((elt) => [elt]).toArray(), elts.map((elt) => [elt]));
      assertSame(collection.these().take(n).toArray().length, Math.min(n, elts.length));
      assertSame(collection.these().reduce((count: number) => count + 1, 0), elts.length);
    }),
}, {
  id: "COL-23",
  statement: "toJSON is an array of the elements, and console.log shows the size and the elements.",
  origin,
  needs: ["sync", "printable"],
  cases: 20,
  property: ({ subject, make }) =>
    fc.asyncProperty(fc.nat(5), async (n) => {
      const elts = series(subject.eltType, n, 100);
      const collection = await filled(make({}), elts) as SyncCollection & { toJSON(): unknown[] };
      assert(Array.isArray(collection.toJSON()), "toJSON() is not an array");
      assertSameBag(collection.toJSON(), elts);
      const squeezed = (value: unknown) => consoleForm(value).replace(/\s/g, "");
      assertStringIncludes(squeezed(collection), `(${n})`);
      for (const elt of elts) assertStringIncludes(squeezed(collection), squeezed(elt));
      await assertHolds(collection, elts);
    }),
}]);
