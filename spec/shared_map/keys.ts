// What hashed maps and sets both do with keys, on one thread.

import { mirrored } from "../codec/arbitraries.ts";
import { assert, assertStrictEquals, assertStringIncludes, assertThrows, fc } from "../deps.ts";
import { defineContracts } from "../tools/runner/contract.ts";
import { consoleForm } from "../tools/runner/platform.ts";
import { elements, misfits, nth, series, sizes, volumes } from "../tools/support/elements.ts";
import { assertSame, assertSameBag } from "../tools/support/exact.ts";
import { mirror } from "../tools/support/mirror.ts";
import { shuffled } from "../tools/support/order.ts";
import { assertHasHelpers, fillUp } from "../tools/support/shared_checks.ts";
import { CHANGES, type Nested, nested } from "./changes.ts";
import {
  assertHolds,
  entriesFor,
  type Entry,
  fill,
  HashedModel,
  isGeneral,
  isMap,
  oneTable,
} from "./model.ts";
import type { HashedSubject } from "./subject.ts";

const origin = "Cloister";

/** No two are equal, though many print alike or have the same bits. */
const LOOK_ALIKES = [
  ...[0, "0", 0n, false, "", null, undefined, NaN, "null", "NaN", 1, "1", 1n, true, "true"],
  ...[-(2 ** 52), -(2 ** 52) - 1, -(2n ** 52n), "é", "e\u0301", "\ud800", "\ufffd", "\0"],
  ...[[], {}, Object.create(null), new Map(), new Set(), new Date(0), new Date(NaN)],
  ...[[0], ["0"], [[0]], [undefined], new Array(1), new Array(2 ** 32 - 1), { 0: 0 }, [1, 2], [
    2,
    1,
  ]],
  ...[new Uint8Array(1), new Int8Array(1), { a: 1, b: 2 }, { a: 2, b: 1 }, { a: undefined }],
];

export const keyContracts = defineContracts<HashedSubject>(import.meta.url, [{
  id: "HSH-1",
  statement: "Any sequence of add, has, delete and clear agrees with a list of the keys.",
  origin,
  property({ subject, make }) {
    const method = fc.constantFrom("add", "add", "add", "has", "has", "delete", "delete");
    const calls = fc.array(fc.tuple(method, fc.nat()), { maxLength: 150, size: "max" });
    return fc.property(entriesFor(subject), calls, fc.boolean(), (pool, calls, isCrowded) => {
      const [real, model] = [make([], isCrowded ? oneTable(subject) : {}), new HashedModel()];
      for (const [method, n] of calls) {
        mirror(model, real, n % 97 === 96 ? ["clear"] : [method, ...pool[n % pool.length]]);
      }
      assertHolds(real, model.entries);
    });
  },
}, {
  id: "HSH-1",
  statement: "Among thousands of keys, each is found until it is deleted.",
  origin,
  cases: 6,
  property: ({ subject, make }) =>
    fc.property(volumes(subject, 1, 20_000), fc.nat(), (size, seed) => {
      const collection = make([], size < 500 ? oneTable(subject) : {});
      const keys = shuffled(series(subject.keyType, size), seed);
      for (const key of keys) assert(collection.add(key, nth(subject.valType, 1)), "A key was new");
      for (const key of keys.slice(size >> 1)) assert(collection.delete(key), "A key was lost");
      keys.forEach((key, i) => assertSame(collection.has(key), i < size >> 1, `has of key ${i}`));
      assertSameBag([...collection.keys()], keys.slice(0, size >> 1), "the keys");
    }),
}, {
  id: "HSH-2",
  statement: "Keys that are equal by value are one key, whatever their order or sign of zero.",
  origin,
  when: isGeneral,
  cases: 200,
  property: ({ make }) =>
    fc.property(fc.oneof(elements(), fc.constantFrom(0, -0, NaN, { a: 0, b: [NaN] })), (key) => {
      const collection = make();
      const model = fill(collection, [[key, 1], [mirrored(key), 2]]);
      assertHolds(collection, model.entries);
      assert(collection.has(mirrored(key)) && collection.delete(mirrored(key)), "It was not found");
      assertHolds(collection, []);
    }),
}, {
  id: "HSH-2",
  statement: "Kinds of key may be mixed, and no key is taken for one of another kind.",
  origin,
  when: isGeneral,
  cases: 5,
  property: ({ subject, make }) =>
    fc.property(fc.nat(), (seed) => {
      const collection = make([], oneTable(subject)), keys = shuffled(LOOK_ALIKES, seed);
      keys.forEach((key, i) => assert(collection.add(key, i), `Key ${i} was taken for another`));
      keys.forEach((key, i) => assert(collection.delete(key), `Key ${i} was lost`));
      assertHolds(collection, []);
    }),
}, {
  id: "HSH-3",
  statement: "A key is read once and copied, so changing it afterwards changes nothing.",
  origin,
  when: isGeneral,
  cases: 5,
  property: ({ make }) =>
    fc.property(fc.nat(), (first) => {
      const collection = make(), cell = [first];
      let reads = 0;
      collection.add(cell, 0);
      collection.add({
        get n() {
          return first + reads++;
        },
      }, 0);
      cell[0]++;
      for (const key of collection.keys()) Reflect.set(key as object, "changed", true);
      assertHolds(collection, [[[first], 0], [{ n: first }, 0]]);
      assert(collection.has({ n: first }) && !collection.has(cell), "A key was not its copy");
    }),
}, {
  id: "HSH-4",
  statement: "Each iterator, and forEach, goes over a snapshot taken when it is called.",
  origin,
  cases: 20,
  property: ({ subject, make }) =>
    fc.property(entriesFor(subject), (given) => {
      const collection = make(), { entries: held } = fill(collection, given);
      const entries = isMap(collection) ? held : held.map(([key]): Entry => [key, key]);
      const [keys, values] = [0, 1].map((part) => entries.map((entry) => entry[part]));
      const iterators = [
        [collection.keys(), keys],
        [collection.values(), values],
        [collection.entries(), entries],
        [collection[Symbol.iterator](), isMap(collection) ? entries : keys],
      ] as const;
      const visited: Entry[] = [], receiver = {};
      collection.forEach(function (this: unknown, value, key, self) {
        assert(this === receiver && self === collection, "forEach passed the wrong objects");
        visited.push([key, value]);
        collection.clear();
      }, receiver);
      assertSameBag(visited, entries, "what forEach visited");
      for (const [iterator, expected] of iterators) {
        assertHasHelpers(iterator);
        assertSameBag([...iterator], expected, "what an iterator gave");
      }
    }),
}, {
  id: "HSH-11",
  statement: "The keys and values that iteration gives are frozen copies, at every depth.",
  origin,
  needs: ["freezes"],
  when: isGeneral,
  cases: 1,
  property: ({ make }) =>
    fc.property(fc.constant(nested), (nested) => {
      const collection = make(), { entries } = fill(collection, [[nested(), nested()]]);
      const copies = [...collection.keys(), ...collection.values()];
      copies.push(...[...collection.entries(), ...collection].flat());
      collection.forEach((value, key) => copies.push(value, key));
      for (const copy of copies) {
        for (const change of CHANGES) assertThrows(() => change(copy as Nested), TypeError);
        assert(collection.has(copy), "A frozen key was not found");
      }
      assertHolds(collection, entries);
    }),
}, {
  id: "HSH-5",
  statement: "A key that misfits is a TypeError from every method, and changes nothing.",
  origin,
  needs: ["validates"],
  cases: 20,
  property: ({ subject, make }) =>
    fc.property(entriesFor(subject), misfits(subject.keyType), (entries, misfit) => {
      fc.pre(misfit !== 0);
      const collection = make(), model = fill(collection, entries);
      for (const method of ["add", "has", "delete"] as const) {
        assertThrows(() => collection[method](misfit, entries[0][1]), TypeError, "Cannot");
      }
      assertHolds(collection, model.entries);
    }),
}, {
  id: "HSH-5",
  statement: "Contents that are not iterable, a bad option and a bad callback are refused.",
  origin,
  needs: ["validates", "memory"],
  cases: 1,
  property: ({ make }) =>
    fc.property(fc.integer({ max: 4095 }), (tooFew) => {
      assertThrows(() => make({ maxBytes: 8192 } as never), TypeError, "iterable");
      assertThrows(() => make([], { parSafe: true } as never), TypeError, "unknown option");
      assertThrows(() => make([], { maxBytes: tooFew }), RangeError, "maxBytes");
      assertThrows(() => make().forEach(undefined as never), TypeError, "function");
    }),
}, {
  id: "HSH-6",
  statement: "Reaching maxBytes loses nothing, and delete and clear give the room back.",
  origin,
  needs: ["memory"],
  cases: 6,
  property: ({ subject, make }) =>
    fc.property(sizes(2 ** 18), fc.boolean(), (more, clears) => {
      const maxBytes = 4096 + more, collection = make([], { maxBytes });
      const entry = (n: number): Entry => [nth(subject.keyType, n), nth(subject.valType, n)];
      const count = fillUp(maxBytes, (n) => collection.add(...entry(n)));
      const entries = Array.from({ length: count }, (_, n) => entry(n));
      assertHolds(collection, entries);
      if (clears) collection.clear();
      else for (const [key] of entries) collection.delete(key);
      assertHolds(collection, []);
      const again = fillUp(maxBytes, (n) => collection.add(...entry(n)));
      // A table doubles, so a little less room may hold half as many.
      assert(again >= count >> 1 && again > 0, `It held ${count} at first, and then ${again}`);
    }),
}, {
  id: "HSH-7",
  statement: "It prints its contents, and structuredClone refuses it rather than give {}.",
  origin,
  needs: ["printable"],
  when: isGeneral,
  cases: 3,
  property: ({ make }) =>
    fc.property(fc.nat(), (n) => {
      const collection = make();
      collection.add(n, "x");
      const [text, json] = isMap(collection) ? [`{${n}: x}`, `[[${n},"x"]]`] : [`[${n}]`, `[${n}]`];
      assertSame([`${collection}`, JSON.stringify(collection)], [text, json], "the forms");
      assertStringIncludes(consoleForm(collection), `${n}`);
      const error = assertThrows(() => structuredClone({ collection })) as Error;
      assertStrictEquals(error.name, "DataCloneError");
    }),
}]);

const COMBINATIONS = ["union", "intersection", "difference", "symmetricDifference"] as const;
const RELATIONS = ["isSubsetOf", "isSupersetOf", "isDisjointFrom"] as const;

export const setContracts = defineContracts<HashedSubject>(import.meta.url, [{
  id: "HSH-8",
  statement: "A set is made from any iterable, and a Set and its methods take it.",
  origin,
  cases: 10,
  when: ({ keyType }) => keyType !== "bytes",
  property: ({ subject, make }) =>
    fc.property(sizes(200), sizes(200), (size, others) => {
      const [mine, theirs] = [size, others].map((n) => new Set(series(subject.keyType, n)));
      const set = make([...mine, ...mine].values());
      assertSameBag([...new Set(set)], [...mine]);
      for (const method of ["union", "intersection", "difference"] as const) {
        assertSameBag([...theirs[method](set)], [...theirs[method](mine)], method);
      }
      assertSame(theirs.isSubsetOf(set), others <= size, "isSubsetOf");
    }),
}, {
  id: "HSH-8",
  statement: "union and its siblings agree with those of a Set, but compare by value.",
  origin,
  needs: ["algebra"],
  when: isGeneral,
  cases: 12,
  property({ make }) {
    const numbers = fc.uniqueArray(fc.nat(5));
    return fc.property(numbers, numbers, (own, others) => {
      const boxed = (numbers: Iterable<number>) => Array.from(numbers, (n) => [n]);
      const set = make(boxed(own)) as unknown as Set<number[]>;
      const model = new Set(own), bare = { size: others.length, has: () => false };
      const pairs = [
        [new Set(boxed(others)), others],
        [make(boxed(others)), others],
        [{ ...bare, keys: () => boxed([...others, ...others]).values() }, others],
        [set, own],
      ] as [Set<number[]>, number[]][];
      for (const [other, numbers] of pairs) {
        for (const method of COMBINATIONS) {
          assertSameBag([...set[method](other)], boxed(model[method](new Set(numbers))), method);
        }
        for (const method of RELATIONS) {
          assertSame(set[method](other), model[method](new Set(numbers)), method);
        }
      }
      for (const method of [...COMBINATIONS, ...RELATIONS]) {
        for (const bad of [[0], undefined, new Set([Symbol()])]) {
          assertThrows(() => set[method](bad as never), TypeError, "Cannot");
        }
      }
      assertSameBag([...set], boxed(own), "the set afterwards");
    });
  },
}]);
