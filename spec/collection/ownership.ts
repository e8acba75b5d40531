// Who owns an element, and what each element type holds.

import type { CollectionSubject } from "./subject.ts";
import { assertHolds, assertRefuses, contents, filled } from "./tools.ts";
import { type Contract, defineContracts } from "../tools/runner/contract.ts";
import { assert, assertStrictEquals, fc } from "../deps.ts";
import { elements, misfits, series } from "../tools/support/elements.ts";
import { assertSame, assertSameBag, show } from "../tools/support/exact.ts";

const origin = "Chapel's ownership rules";

export class Monkey {
  constructor(readonly name: string, readonly age: number) {}
}

function holdsAnything({ eltType = "value" }: CollectionSubject): boolean {
  return eltType === "value";
}

/** Each makes an element that can be changed in place, and says how. */
const MUTABLES: Record<string, () => [elt: unknown, change: (elt: never) => unknown]> = {
  bytes: () => [Uint8Array.of(1, 2, 3), (bytes: Uint8Array) => bytes.fill(9)],
  array: () => [[1, [2]], (array: number[][]) => array[1].push(9)],
  object: () => [{ a: { b: 1 } }, (object: { a: { b: number } }) => object.a.b++],
  map: () => [new Map([[1, 2]]), (map: Map<number, number>) => map.clear()],
  date: () => [new Date(1), (date: Date) => date.setTime(9)],
};

/** Node's `Buffer` is a subclass, as the first is. */
const REMEDIES: readonly (readonly [unstorable: unknown, remedy: string])[] = [
  [new (class Buffer extends Uint8Array {})(2), "new Uint8Array(it)"],
  [new (class Samples extends Float32Array {})(2), "new Float32Array(it)"],
  [new ArrayBuffer(2), "new Uint8Array(it)"],
  [new (class Index extends Map {})(), "new Map(it)"],
  [new (class Row extends Array {})(), "[...it]"],
  [/a/, "String(it)"],
  [new (class Point {})(), "a plain object"],
];

export const ownershipContracts: readonly Contract<CollectionSubject>[] = defineContracts<
  CollectionSubject
>(import.meta.url, [{
  id: "OWN-1",
  statement: "A local collection returns the very object it was given, of any class.",
  origin,
  needs: ["borrows"],
  when: holdsAnything,
  property: ({ make }) =>
    fc.asyncProperty(fc.string(), fc.nat(), fc.nat(3), async (name, age, kind) => {
      const create = () => [new Monkey(name, age), () => age, { name }, Symbol(name)][kind];
      const elt = create();
      const collection = await filled(make({}), [elt]);
      assertSame(await collection.contains(elt), true, "contains(the object)");
      assertSame(await collection.contains(create()), false, "contains(its twin)");
      assertStrictEquals((await Array.fromAsync(collection.these()))[0], elt);
      assertStrictEquals((await collection.remove())[1], elt);
    }),
}, {
  id: "OWN-2",
  statement: "A shared collection owns a copy, which no change to an original or a result reaches.",
  origin,
  needs: ["copies"],
  when: (subject) => holdsAnything(subject) || subject.eltType === "bytes",
  cases: 20,
  property: ({ subject, make }) =>
    fc.asyncProperty(fc.constantFrom(...Object.keys(MUTABLES)), async (kind) => {
      const create = MUTABLES[holdsAnything(subject) ? kind : "bytes"];
      const [original, change] = create();
      const collection = await filled(make({}), [original, original]);
      change(original as never);
      for await (const elt of collection.these()) change(elt as never);
      change((await collection.remove())[1] as never);
      const [pristine] = create();
      await assertHolds(collection, [pristine]);
      assertSame(await collection.contains(pristine), true, "contains(an equal value)");
    }),
}, {
  id: "OWN-2",
  statement: "A value that was read out stays as it is when its space is used again.",
  origin,
  cases: 20,
  property: ({ subject, make }) =>
    fc.asyncProperty(contents(subject, 70), async (elts) => {
      const collection = await filled(make({}), elts);
      const seen = await Array.fromAsync(collection.these());
      const removed = await collection.removeBulk(elts.length);
      await filled(collection, series(subject.eltType, 2 * elts.length, 1000));
      assertSameBag(seen, elts);
      assertSameBag(removed, elts);
    }),
}, {
  id: "OWN-4",
  statement: "Every value of the element type comes back exactly.",
  origin: "Cloister",
  cases: 150,
  property: ({ subject, make }) =>
    fc.asyncProperty(elements(subject.eltType), async (elt) => {
      const collection = await make({});
      assertSame(await collection.add(elt), true, "the result of add");
      assertSame(await Array.fromAsync(collection.these()), [elt], "the elements");
      assertSame(await collection.remove(), [true, elt], "the result of remove");
    }),
}, {
  id: "OWN-4",
  statement: "A value that does not fit is a TypeError, also in bulk, and changes nothing.",
  origin: "Cloister",
  needs: ["validates", "copies"],
  property: ({ subject, make }) =>
    fc.asyncProperty(contents(subject, 40), misfits(subject.eltType), async (elts, misfit) => {
      const collection = await filled(make({}), elts);
      await assertRefuses(() => collection.add(misfit), TypeError);
      await assertRefuses(() => collection.addBulk([...elts, misfit, ...elts]), TypeError);
      await assertHolds(collection, elts);
      // To a query, -0 is 0, as it is to Array.prototype.includes.
      if (misfit !== 0) assertSame(await collection.contains(misfit), false, "contains(it)");
    }),
}, {
  id: "OWN-4",
  statement: "The error for a value that cannot be copied names the path to it.",
  origin: "Cloister",
  needs: ["validates", "copies"],
  when: holdsAnything,
  cases: 20,
  property: ({ make }) =>
    fc.asyncProperty(misfits("value"), fc.nat(3), async (misfit, index) => {
      const collection = await make({});
      const elt = { outer: [...Array(index).fill(0), { inner: misfit }] };
      await assertRefuses(() => collection.add(elt), TypeError, `outer[${index}].inner`);
    }),
}, {
  id: "OWN-4",
  statement: "The error for an object that cannot be copied says what to store instead.",
  origin: "Cloister",
  needs: ["validates", "copies"],
  when: holdsAnything,
  cases: 20,
  property: ({ make }) =>
    fc.asyncProperty(fc.constantFrom(...REMEDIES), async ([data, remedy]) => {
      const collection = await make({});
      await assertRefuses(() => collection.add({ data }), TypeError, remedy);
    }),
}, {
  id: "OWN-5",
  statement: 'undefined, null, 0, "", false, NaN and null-prototype objects are ordinary elements.',
  origin: "Cloister",
  when: holdsAnything,
  property: ({ make }) =>
    fc.asyncProperty(
      fc.shuffledSubarray([undefined, null, 0, "", false, NaN, Object.create(null)]),
      async (elts) => {
        const collection = await make({});
        for (const elt of elts) {
          assertSame(await collection.contains(elt), false, `contains(${show(elt)}) before`);
          assertSame(await collection.add(elt), true, `add(${show(elt)})`);
          assertSame(await collection.contains(elt), true, `contains(${show(elt)}) after`);
        }
        await assertHolds(collection, elts);
        const results = [];
        for (const _ of elts) results.push(await collection.remove());
        assert(
          results.every(([found]) => found),
          `An element was taken for none: ${show(results)}`,
        );
        assertSameBag(results.map(([, elt]) => elt), elts);
      },
    ),
}]);
