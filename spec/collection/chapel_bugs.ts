// Faults that Chapel documents with a workaround. Here the workaround works, and so does the
// pattern that it warns against.

import type { CollectionSubject, Taken } from "./subject.ts";
import { defineContracts } from "../tools/runner/contract.ts";
import { assert, assertRejects, fc } from "../deps.ts";
import { nth, series, sizes } from "../tools/support/elements.ts";
import { assertSame, assertSameBag } from "../tools/support/exact.ts";
import { assertHolds, contents, filled, type SyncCollection } from "./tools.ts";

/** Ways to leave a loop at its element number `stop`. */
const EXITS: Record<string, (elts: AsyncIterable<unknown>, stop: number) => Promise<unknown>> = {
  async end(elts) {
    for await (const _ of elts);
  },
  async break(elts, stop) {
    for await (const _ of elts) if (stop-- === 0) break;
  },
  async return(elts, stop) {
    for await (const elt of elts) if (stop-- === 0) return elt;
  },
  throw: (elts, stop) =>
    assertRejects(
      async () => {
        for await (const _ of elts) if (stop-- === 0) throw new EvalError("Left the loop");
      },
      EvalError,
    ),
  async drop(elts, stop) {
    const iterator = (async function* () {
      yield* elts;
    })();
    while (stop-- >= 0) await iterator.next();
  },
};

export const chapelBugs = defineContracts<CollectionSubject>(import.meta.url, [{
  id: "COL-10",
  statement: "A bulk add that fills the collection closes its source, and leaves both usable.",
  origin: "Collection (the warning on addBulk)",
  needs: ["bounded"],
  cases: 25,
  property: ({ subject, make }) =>
    fc.asyncProperty(sizes(40), sizes(40), async (cap, n) => {
      const elts = series(subject.eltType, n);
      const source = await filled(make({}), elts);
      const target = await make({ cap });
      const offered = subject.features.includes("sync") ? source as SyncCollection : elts;
      let open = 0;
      function* watched(): Generator<unknown> {
        open++;
        try {
          yield* offered;
        } finally {
          open--;
        }
      }
      assertSame(await target.addBulk(watched()), Math.min(cap, n), "the result of addBulk");
      assertSame(open, 0, "the number of iterators left open");
      await target.clear();
      assertSame(await target.addBulk(offered), Math.min(cap, n), "a second addBulk");
      assertSame(await source.add(nth(subject.eltType, n)), true, "an add to the source");
      await assertHolds(source, series(subject.eltType, n + 1));
    }),
}, {
  id: "COL-10",
  statement: "If a bulk add cannot close its source, the caller gets that error.",
  origin: "Cloister",
  needs: ["bounded"],
  cases: 10,
  property: ({ subject, make }) =>
    fc.asyncProperty(sizes(40), async (cap) => {
      const target = await make({ cap });
      const source = series(subject.eltType, cap + 2).values();
      source.return = () => {
        throw new EvalError("Cannot close");
      };
      await assertRejects(async () => await target.addBulk(source), EvalError);
      await target.clear();
      assertSame(await target.addBulk(series(subject.eltType, cap)), cap, "a second addBulk");
    }),
}, {
  id: "COL-11",
  statement: "remove works whether or not its result is captured.",
  origin: "Chapel bug 6542",
  cases: 20,
  property: ({ subject, make }) =>
    fc.asyncProperty(fc.array(fc.boolean()), async (captures) => {
      const collection = await filled(make({}), series(subject.eltType, captures.length));
      for (const [i, captured] of captures.entries()) {
        if (captured) assertSame((await collection.remove())[0], true, "the flag");
        else await collection.remove();
        assertSame(await collection.getSize(), captures.length - i - 1, "the size");
      }
    }),
}, {
  id: "COL-12",
  statement: "Results of remove in a hot loop are right, wherever declared, and never alias.",
  origin: "Chapel bug 7003",
  cases: 10,
  property: ({ subject, make }) =>
    fc.asyncProperty(sizes(1000), async (extra) => {
      const pairs = 1 + extra;
      const elts = series(subject.eltType, 2 * pairs);
      const collection = await filled(make({}), elts);
      const results: Taken[] = [];
      let outside: Taken;
      for (let i = 0; i < pairs; i++) {
        outside = await collection.remove();
        const inside = await collection.remove();
        results.push(outside, inside);
      }
      assertSame(new Set(results).size, elts.length, "the number of distinct results");
      assert(results.every(([found]) => found), "A result says that nothing was removed");
      assertSameBag(results.map(([, elt]) => elt), elts);
    }),
}, {
  id: "COL-15",
  statement: "Leaving a loop by break, return or throw, or dropping an iterator, holds nothing.",
  origin: "Chapel bug 6912",
  property: ({ subject, make }) =>
    fc.asyncProperty(
      contents(subject, 40).filter((elts) => elts.length > 0),
      fc.constantFrom(...Object.keys(EXITS)),
      fc.nat(),
      async (elts, exit, stop) => {
        const collection = await filled(make({}), elts);
        await EXITS[exit](collection.these() as AsyncIterable<unknown>, stop % elts.length);
        assertSame(await collection.add(elts[0]), true, "an add after the loop");
        await assertHolds(collection, [...elts, elts[0]]);
      },
    ),
}]);
