// A collection is safe to use from many tasks, on many locales.

import { coforall, DistDeque, forall, locales } from "../../mod.ts";
import type { Collection } from "../../mod.ts";
import type { CollectionLike, CollectionSubject } from "./subject.ts";
import { defineContracts, defineTask } from "../tools/runner/contract.ts";
import { fc } from "../deps.ts";
import { series, sizes } from "../tools/support/elements.ts";
import { assertSameBag } from "../tools/support/exact.ts";
import { anyOptions, assertHolds, filled, unbounded } from "./tools.ts";

export const threadCounts = fc.integer({ min: 2, max: 3 });

/** Adds its own `n` elements and removes some, `batch` at a time. */
const churn = defineTask(
  import.meta.url,
  async function churn(thread, collection: CollectionLike, n: number, batch: number) {
    const mine = series((thread.subject as CollectionSubject).eltType, n, thread.index * n);
    const added: unknown[] = [];
    const removed: unknown[] = [];
    for (let i = 0; i < n; i += batch) {
      const elts = mine.slice(i, i + batch);
      const count = batch === 1 ? +await collection.add(elts[0]) : await collection.addBulk(elts);
      added.push(...elts.slice(0, count));
      if (i % 3 === 0) continue;
      if (batch > 1) removed.push(...await collection.removeBulk(batch));
      else {
        const [found, elt] = await collection.remove();
        if (found) removed.push(elt);
      }
    }
    return { added, removed };
  },
);

/** The view that Cloister's parallel loops have of a subject with the feature "locales". */
export async function asCollection(made: CollectionLike | Promise<CollectionLike>) {
  return await made as unknown as Collection<unknown>;
}

export const parallel = defineContracts<CollectionSubject>(import.meta.url, [{
  id: "COL-8",
  statement: "Under several threads, no element is lost, repeated or invented.",
  origin: "Collection",
  needs: ["shared"],
  concurrent: true,
  property: ({ subject, make, parallel }) =>
    fc.asyncProperty(
      anyOptions(subject),
      threadCounts,
      sizes(1500).map((n) => n + 200),
      fc.constantFrom(1, 1, 7, 64),
      async (options, threads, n, batch) => {
        const collection = await make(options);
        const results = await parallel(threads, churn, collection, n, batch);
        const left = await Array.fromAsync(collection.these());
        assertSameBag(
          [...results.flatMap(({ removed }) => removed), ...left],
          results.flatMap(({ added }) => added),
        );
        await assertHolds(collection, left);
      },
    ),
}, {
  id: "COL-8",
  statement: "Under tasks on several locales, no element is lost, repeated or invented.",
  origin: "Collection",
  needs: ["shared", "locales"],
  property: ({ subject, make }) =>
    fc.asyncProperty(unbounded(subject), sizes(600), async (options, n) => {
      const collection = await asCollection(make(options));
      const shares = locales().map(({ id }) => series(subject.eltType, n, id * n));
      const removed = await coforall(
        locales(),
        (locale, collection, shares) =>
          shares[locale.id].flatMap((elt, i) => {
            collection.add(elt);
            return collection.removeBulk(i % 2);
          }),
        collection,
        shares,
      );
      assertSameBag([...removed.flat(), ...collection], shares.flat());
    }),
}, {
  id: "COL-14",
  statement: "Parallel iteration works through the base type, and reaches the subclass's elements.",
  origin: "Chapel bug 6998",
  needs: ["locales"],
  property: ({ subject, make }) =>
    fc.asyncProperty(sizes(600), async (n) => {
      const elts = series(subject.eltType, n);
      const base = await asCollection(filled(make({}), elts));
      const seen = new DistDeque();
      await forall(base, (elt, seen) => void seen.add(elt), seen);
      assertSameBag(seen.toArray(), elts);
      assertSameBag([...base], elts);
    }),
}, {
  id: "COL-16",
  statement: "Adding works inside forall and coforall, with no special argument intent.",
  origin: "Collection (the bug in +=)",
  needs: ["shared", "locales"],
  property: ({ subject, make }) =>
    fc.asyncProperty(sizes(600), fc.nat(3), async (n, tasks) => {
      const collection = await asCollection(make({}));
      const elts = series(subject.eltType, n + tasks);
      await forall(elts.slice(0, n), (elt, collection) => void collection.add(elt), collection);
      await coforall(elts.slice(n), (elt, collection) => collection.add(elt), collection);
      assertSameBag([...collection], elts);
    }),
}]);
