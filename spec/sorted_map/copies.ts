// What a map owns, its copies, its printed forms and its types.

import { inspect } from "../../lib/runtime/inspect.ts";
import { defaultComparator, type Ref, SortedMap } from "../../mod.ts";
import { assert, assertStrictEquals, assertStringIncludes, fc } from "../deps.ts";
import { consoleForm } from "../tools/runner/platform.ts";
import { elements, nth } from "../tools/support/elements.ts";
import { assertSame } from "../tools/support/exact.ts";
import { assertHasHelpers, type SameType } from "../tools/support/shared_checks.ts";
import {
  assertHolds,
  defineMapContracts,
  isGeneral,
  modelOf,
  samples,
  sortedEntries,
} from "./contracts.ts";

export const copyContracts = defineMapContracts(import.meta.url, [{
  id: "MAP-8",
  statement: "A copy is equal and independent, and inherits parSafe, the types and the comparator.",
  origin: "SortedMap",
  needs: ["copyable", "algebra"],
  cases: 20,
  property: ({ subject, make }) =>
    fc.property(samples(subject), ({ entries, others }) => {
      const map = make(entries);
      const Class = map.constructor as typeof SortedMap;
      const { keyType = "value", valType = "value" } = subject;
      const options = [subject.features.includes("shared"), keyType, valType];
      const copies = [map.clone(), new Class(map)];
      for (const copy of copies) {
        assertSame([copy.parSafe, copy.keyType, copy.valType], options);
        assertStrictEquals(copy.comparator, map.comparator);
        assert(copy.equals(map), "A copy must equal its source");
        for (const [key, value] of others) copy.addOrSet(key, value);
      }
      assertHolds(map, modelOf(subject, entries));
      map.clear();
      for (const copy of copies) assertHolds(copy, modelOf(subject, [...entries, ...others]));
    }),
}, {
  id: "MAP-8",
  statement: "Without options a map is not parSafe, and has the default order; it can copy a Map.",
  origin: "SortedMap",
  needs: ["copyable"],
  cases: 5,
  property: ({ make }) =>
    fc.property(fc.array(fc.tuple(fc.integer(), fc.string())), (entries) => {
      const map = new (make().constructor as typeof SortedMap)(new Map(entries));
      assertSame([map.parSafe, map.comparator], [false, defaultComparator]);
      assertHolds(map, [...new Map(entries)].sort(([a], [b]) => a - b));
    }),
}, {
  id: "OWN-1",
  statement: "A local map returns the very values that it was given.",
  origin: "Ownership",
  unless: ["shared"],
  cases: 20,
  property: ({ subject, make }) =>
    fc.property(elements(subject.valType), (some) => {
      const takesAll = (subject.valType ?? "value") === "value";
      const [map, key] = [make(), nth(subject.keyType, 0)];
      for (const value of takesAll ? [some, () => {}, new URL("a:b")] : [some]) {
        map.addOrSet(key, value);
        assertStrictEquals(map.get(key), value);
      }
    }),
}, {
  id: "OWN-2",
  statement: "A shared map owns copies: changing what went in or came out does not change it.",
  origin: "Ownership",
  needs: ["shared"],
  cases: 20,
  property: ({ subject, make }) =>
    fc.property(samples(subject), ({ entries }) => {
      const isMutable = (x: unknown) => x instanceof Uint8Array || Array.isArray(x);
      const given = entries.map((entry) => entry.map((x) => isMutable(x) ? x.slice() : x));
      const map = make();
      for (const [key, value] of given) map.addOrSet(key, value);
      for (const x of [...given, ...map.items()].flat()) if (isMutable(x)) x.fill(7);
      assertHolds(map, modelOf(subject, entries));
    }),
}, {
  id: "MAP-13",
  statement: "The printed form is {k1: v1, k2: v2}.",
  origin: "SortedMap",
  needs: ["printable"],
  cases: 20,
  property: ({ subject, make }) =>
    fc.property(fc.nat(5), fc.nat(100), (n, from) => {
      const entries = sortedEntries(subject, n, from);
      const show = (x: unknown) => x instanceof Uint8Array ? inspect(x) : x;
      const shown = entries.map(([key, value]) => `${show(key)}: ${show(value)}`);
      assertSame(String(make(entries.toReversed())), `{${shown.join(", ")}}`);
    }),
}, {
  id: "MAP-13",
  statement: "toJSON gives the entries, console.log shows them, and iterators have the helpers.",
  origin: "Cloister",
  needs: ["printable", "views", "ranges"],
  cases: 10,
  property: ({ subject, make }) =>
    fc.property(fc.nat(5), (n) => {
      const entries = sortedEntries(subject, n);
      const map = make(entries);
      assertSame(map.toJSON(), entries);
      assertStringIncludes(consoleForm(map), consoleForm(new Map(entries)).replace("Map", ""));
      for (const method of ["these", "keys", "values", "items", "entries", "range"] as const) {
        assertHasHelpers(map[method]());
      }
      assertSame(map[Symbol.iterator]().drop(1).take(2).toArray(), entries.slice(1, 3));
    }),
}, {
  id: "MAP-24",
  statement: "Key and value types are inferred from the entries, and a map is a ReadonlyMap.",
  origin: "Cloister",
  needs: ["copyable"],
  cases: 3,
  property: () =>
    fc.property(fc.string(), fc.integer(), (key, value) => {
      const map = new SortedMap([[key, value]]);
      const typed = new SortedMap([], { keyType: "string", valType: "int32" });
      true satisfies SameType<typeof map, SortedMap<string, number>>;
      true satisfies SameType<typeof typed, SortedMap<string, number>>;
      true satisfies SameType<ReturnType<typeof map.get>, number | undefined>;
      true satisfies SameType<ReturnType<typeof map.getReference>, Ref<number>>;
      true satisfies SameType<ReturnType<typeof map.floor>, [string, number] | undefined>;
      typed.update(map);
      const view: ReadonlyMap<string, number> = typed;
      assertSame(new Map(view), new Map([[key, value]]));
    }),
}, {
  id: "MAP-6",
  statement: "compute stores the object that its callback changed and returned, and -0 over 0.",
  origin: "Cloister",
  needs: ["accessors"],
  when: (subject) => isGeneral(subject) && (subject.valType ?? "value") === "value",
  cases: 3,
  property: ({ make }) =>
    fc.property(fc.nat(), (n) => {
      const map = make([[0, []], [1, 0]]);
      map.compute(0, (old) => ((old as number[]).push(n), old));
      map.compute(1, () => -0);
      map.compute(2, (old) => old);
      assertHolds(map, [[0, [n]], [1, -0], [2, undefined]]);
    }),
}]);
