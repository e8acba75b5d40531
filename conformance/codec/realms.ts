// Plain data made in another realm, as under jest.

import { builtin } from "../../lib/runtime/platform.ts";
import { List, SharedSet, SortedMap } from "../../mod.ts";
import type { CodecSubject } from "../../spec/codec/mod.ts";
import { assert, assertThrows, fc } from "../../spec/deps.ts";
import { defineContracts } from "../../spec/tools/runner/contract.ts";
import { assertSame } from "../../spec/tools/support/exact.ts";

/** What `make` returns when its source is run in a new realm. */
function foreign<T>(make: (n: number) => T, n: number): T {
  return builtin("node:vm").runInNewContext(`(${make})(${n})`);
}

const everyKind = (n: number) => ({
  array: [n, [{ n }]],
  map: new Map([[new Date(n), new Set([n])]]),
  typed: [Uint8Array.of(n), Float64Array.of(n), new BigInt64Array(1), new Uint8ClampedArray(1)],
});

const instances = () => [
  new (class Object {})(),
  new (class extends Map {})(),
  new (class extends Array {})(),
  Object.create({ constructor: Object }),
  Object.create(Object.create(null)),
  Object.create(Date.prototype),
  /a/,
];

const REALMS = {
  origin: "Cloister",
  when: (_: unknown, runtime: string) => runtime !== "browser",
  cases: 3,
};

export const realmContracts = defineContracts<CodecSubject>(import.meta.url, [{
  ...REALMS,
  id: "VAL-6",
  statement: "Plain data of another realm is plain data, and its other objects are not.",
  property: ({ subject }) =>
    fc.property(fc.nat(), (n) => {
      const [theirs, ours] = [foreign(everyKind, n), everyKind(n)];
      assertSame(subject.decode(subject.encode(theirs)), ours);
      assert(subject.equal(theirs, ours) && subject.equal(ours, theirs), "They are not equal");
      assert(!subject.equal(theirs, everyKind(n + 1)), "Different values are equal");
      assertSame(new SharedSet([theirs, ours]).toArray(), [ours]);
      for (const instance of foreign(instances, n)) {
        assertThrows(() => subject.encode(instance), TypeError, "cannot be stored");
      }
    }),
}, {
  ...REALMS,
  id: "VAL-6",
  statement: "Dates and bytes of another realm have the order and the type of this one's.",
  property: () =>
    fc.property(fc.nat(200), fc.boolean(), (n, parSafe) => {
      const dates = [...foreign((n) => [new Date(n + 2), new Date(n)], n), new Date(n + 1)];
      const byDate = new SortedMap(dates.map((date, i) => [date, i] as const), { parSafe });
      assertSame(byDate.valuesToArray(), [1, 2, 0], "the order of dates");
      const runs = [
        ...foreign((n) => [Uint8Array.of(n + 2), Uint8Array.of(n)], n),
        Uint8Array.of(n + 1),
      ];
      const byBytes = new SortedMap(runs.map((run, i) => [run, i] as const), {
        parSafe,
        keyType: "bytes",
      });
      assertSame(byBytes.valuesToArray(), [1, 2, 0], "the order of bytes");
      const list = new List(runs, { parSafe: true, eltType: "bytes" });
      assertSame(list.find(runs[1]), 1, "the index of bytes");
    }),
}]);
