// What a list owns, its copies, its printed forms and its types.

import { List, type ReadonlyList, type Ref } from "../../mod.ts";
import { assert, assertStrictEquals, assertStringIncludes, fc } from "../deps.ts";
import { consoleForm } from "../tools/runner/platform.ts";
import { elements, nth, series } from "../tools/support/elements.ts";
import { assertSame } from "../tools/support/exact.ts";
import { assertHasHelpers, type SameType } from "../tools/support/shared_checks.ts";
import { assertHolds, common, defineListContracts, element, items, matches } from "./contracts.ts";

export const copyContracts = defineListContracts(import.meta.url, [{
  id: "LST-1",
  statement: "A list is independent of its source, and of the arrays that it gives.",
  origin: "List",
  property: ({ subject, make }) =>
    fc.property(items(subject, 1), element(subject), (xs, x) => {
      const source = [...xs];
      const list = make(source);
      source.fill(x).push(x);
      list.toArray().fill(x).push(x);
      make(list).set(0, x);
      assertHolds(list, xs);
    }),
}, {
  id: "LST-1",
  statement: "A copy of a list is equal and independent, and inherits its options.",
  origin: "List",
  needs: ["copyable"],
  property: ({ subject, make }) =>
    fc.property(items(subject), element(subject), (xs, x) => {
      const list = make(xs);
      const Class = list.constructor as typeof List;
      const copies = [list.clone(), new Class(list)];
      const shared = subject.features.includes("shared");
      for (const copy of copies) {
        assertSame([copy.parSafe, copy.eltType], [shared, subject.eltType ?? "value"]);
        assert(copy.equals(list), "A copy must equal its source");
        copy.insert(0, x);
      }
      assertHolds(list, xs);
      list.clear();
      for (const copy of copies) assertHolds(copy, [x, ...xs]);
      const other = new Class(copies[0], { parSafe: !shared });
      assertSame([other.parSafe, other.eltType], [!shared, list.eltType]);
      assertHolds(other, [x, ...xs]);
    }),
}, {
  id: "LST-19",
  statement: "equals holds just when two lists have equal elements in the same order.",
  origin: "List",
  needs: ["copyable"],
  property: ({ subject, make }) =>
    fc.property(fc.array(common(subject)), common(subject), fc.nat(), (xs, x, n) => {
      const list = make(xs);
      for (const ys of [xs, [...xs, x], xs.toReversed(), xs.toSpliced(n % (xs.length + 1), 1, x)]) {
        const equal = xs.length === ys.length && xs.every((x, i) => matches(subject, x)(ys[i]));
        assertSame([list.equals(make(ys)), make(ys).equals(list)], [equal, equal]);
      }
      assert(list.equals(list), "A list must equal itself");
    }),
}, {
  id: "OWN-1",
  statement: "A local list returns the very objects that it was given.",
  origin: "Ownership",
  unless: ["shared"],
  property: ({ subject, make }) =>
    fc.property(fc.array(elements(subject.eltType)), (xs) => {
      if ((subject.eltType ?? "value") === "value") {
        xs = [...xs, () => {}, new URL("a:b"), Symbol()];
      }
      const list = make([nth(subject.eltType, 0)]);
      for (const x of xs) assertStrictEquals(list.get(list.pushBack(x)), x);
    }),
}, {
  id: "OWN-2",
  statement: "A shared list owns copies: changing what went in or came out does not change it.",
  origin: "Ownership",
  needs: ["shared"],
  property: ({ subject, make }) =>
    fc.property(fc.array(elements(subject.eltType)), (xs) => {
      const given = xs.map((x) => x instanceof Uint8Array || Array.isArray(x) ? x.slice() : x);
      const list = make(given);
      for (const x of [...given, ...list, ...list.toArray()]) {
        if (x instanceof Uint8Array || Array.isArray(x)) x.fill(7);
      }
      assertHolds(list, xs);
    }),
}, {
  id: "LST-16",
  statement: "The printed form is [1, 2, 3].",
  origin: "List",
  needs: ["printable"],
  property: ({ subject, make }) =>
    fc.property(fc.nat(5), fc.nat(100), (n, from) => {
      const xs = series(subject.eltType, n, from);
      const shown = xs.map((x) => x instanceof Uint8Array ? String(make([x])).slice(1, -1) : x);
      assertSame(String(make(xs)), `[${shown.join(", ")}]`);
    }),
}, {
  id: "LST-16",
  statement: "toJSON gives the elements, console.log shows them, and iterators have the helpers.",
  origin: "Cloister",
  needs: ["printable"],
  cases: 20,
  property: ({ subject, make }) =>
    fc.property(items(subject), (xs) => {
      const list = make(xs);
      assertSame(list.toJSON(), xs);
      assertStringIncludes(consoleForm(list), consoleForm(xs));
      assertSame(typeof list.toString(), "string");
      for (const iterator of [list[Symbol.iterator](), list.these()]) assertHasHelpers(iterator);
      assertSame(list.these().drop(1).take(2).toArray(), xs.slice(1, 3));
    }),
}, {
  id: "LST-16",
  statement: "A list that holds itself is printed once.",
  origin: "Cloister",
  needs: ["printable", "copyable"],
  unless: ["shared"],
  cases: 1,
  property: ({ make }) =>
    fc.property(fc.nat(), (n) => {
      const list = new (make().constructor as typeof List)<unknown>([n]);
      list.pushBack(list);
      assertSame(String(list), `[${n}, [Circular]]`);
      assertStringIncludes(consoleForm(list), "[Circular]");
    }),
}, {
  id: "LST-26",
  statement: "The element type is inferred from items or eltType, and ReadonlyList is covariant.",
  origin: "Cloister",
  needs: ["copyable"],
  cases: 3,
  property: () =>
    fc.property(fc.string(), (text) => {
      const fromItems = new List([text]);
      const fromOption = new List([], { eltType: "string" });
      const ref = fromItems.ref(0);
      true satisfies SameType<typeof fromItems, List<string>>;
      true satisfies SameType<typeof fromOption, List<string>>;
      true satisfies SameType<typeof ref, Ref<string>>;
      true satisfies SameType<ReturnType<typeof fromItems.at>, string | undefined>;
      true satisfies SameType<
        Extract<keyof ReadonlyList<string>, "pushBack" | "set" | "ref">,
        never
      >;
      const wider: ReadonlyList<string | number> = fromItems;
      fromOption.pushBack(ref.value);
      assertSame([...wider], [...fromOption]);
    }),
}, {
  id: "LST-12",
  statement: "update stores the object that its callback changed and returned, and -0 over 0.",
  origin: "Cloister",
  needs: ["copyable"],
  when: ({ eltType = "value" }) => eltType === "value",
  cases: 3,
  property: ({ make }) =>
    fc.property(fc.nat(), (n) => {
      const list = make([[], 0]);
      list.update(0, (old) => ((old as number[]).push(n), old));
      list.update(1, () => -0);
      assertHolds(list, [[n], -0]);
    }),
}]);
