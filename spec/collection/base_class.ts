// Contracts on Cloister's own base class and types. Those on types are checked by the compiler when
// this file is, and their properties check that the values match the types.

import { CollectionImpl, DistDeque, List, SortedMap } from "../../mod.ts";
import type { Collection, Maybe, ReadonlyList } from "../../mod.ts";
import { assertActsAsBag, bagCommands } from "./commands.ts";
import { type Contract, defineContracts } from "../tools/runner/contract.ts";
import { assertInstanceOf, fc } from "../deps.ts";
import { sizes } from "../tools/support/elements.ts";
import { assertSame } from "../tools/support/exact.ts";
import { Monkey } from "./ownership.ts";
import type { Subject } from "../tools/runner/subject.ts";

/** A subclass that writes no more than it must. It removes the element that `pick` chooses. */
export class Bag<T> extends CollectionImpl<T> {
  readonly #elts: T[] = [];
  readonly #capacity: number;
  readonly #pick: number;

  constructor(capacity = Infinity, pick = 0) {
    super();
    this.#capacity = capacity;
    this.#pick = pick;
  }

  add(elt: T): boolean {
    return this.#elts.length < this.#capacity && this.#elts.push(elt) > 0;
  }

  remove(): Maybe<T> {
    if (this.#elts.length === 0) return [false, undefined];
    return [true, this.#elts.splice(this.#pick % this.#elts.length, 1)[0]];
  }

  *these(): Generator<T, undefined> {
    yield* this.#elts;
  }
}

type Equal<A, B> = (<T>() => T extends A ? 1 : 2) extends (<T>() => T extends B ? 1 : 2) ? true
  : false;

/** Compiles only if the argument's type is exactly `Expected`. */
function exactly<Expected>() {
  return <Actual>(value: Actual, ..._proof: Equal<Actual, Expected> extends true ? [] : [never]) =>
    value;
}

export const baseClassContracts: readonly Contract[] = defineContracts<Subject>(import.meta.url, [{
  id: "COL-9",
  statement: "A subclass that writes only add, remove and these is a whole collection.",
  origin: "Collection",
  property: () =>
    fc.asyncProperty(
      fc.option(sizes(70), { nil: Infinity, freq: 2 }),
      fc.nat(),
      bagCommands("value"),
      (capacity, pick, steps) => assertActsAsBag(new Bag(capacity, pick), capacity, steps),
    ),
}, {
  id: "COL-13",
  statement: "The result type of remove is inferred, and narrows, with or without an annotation.",
  origin: "Collection (the bug on visibility blocks)",
  property: () =>
    fc.property(fc.array(fc.string(), { maxLength: 2 }), (words) => {
      const deque = new DistDeque({ eltType: "string" });
      const base: Collection<string> = deque;
      deque.addBulk(words);

      const [found, inferred] = exactly<Maybe<string>>()(deque.remove());
      assertSame(found ? exactly<string>()(inferred) : exactly<undefined>()(inferred), words[0]);

      const annotated: Maybe<string> = base.remove();
      assertSame(annotated[0] ? exactly<string>()(annotated[1]) : undefined, words[1]);

      // @ts-expect-error Until the flag is checked, there may be no element.
      const unchecked: string = base.remove()[1];
      assertSame(unchecked, undefined);
    }),
}, {
  id: "OWN-3",
  statement: "A generic one-element queue holds class instances past the scope that made them.",
  origin: "Chapel's ownership rules",
  property: () =>
    fc.property(fc.string(), fc.nat(), (name, age) => {
      const queue: Collection<Monkey> = new Bag(1);
      {
        const monkeys = [new Monkey(name, age), new Monkey("Late", 0)];
        assertSame(queue.addBulk(monkeys), 1, "how many a one-element queue takes");
      }
      const [, monkey] = queue.remove();
      assertInstanceOf(monkey, Monkey);
      assertSame(monkey, new Monkey(name, age));
    }),
}, {
  id: "OWN-6",
  statement: "Read-only views are covariant in the element type.",
  origin: "Chapel's ownership rules",
  property: () =>
    fc.property(fc.string(), fc.nat(), (name, age) => {
      const monkey = new Monkey(name, age);
      const monkeys: ReadonlyList<Monkey> = new List([monkey]);
      const named: ReadonlyList<{ name: string }> = monkeys;
      assertSame(named.get(0).name, name);

      const byName: ReadonlyMap<string, { age: number }> = new SortedMap([[name, monkey]]);
      assertSame(byName.get(name)?.age, age);

      // @ts-expect-error Not everything with a name is a monkey.
      const narrowed: ReadonlyList<Monkey> = named;
      // @ts-expect-error A view has no way to write, which is why widening it is sound.
      assertSame(typeof narrowed.pushBack, "function");
    }),
}, {
  id: "OWN-7",
  statement: "The element type of a deque follows from its eltType.",
  origin: "Cloister",
  cases: 10,
  property: () =>
    fc.property(fc.integer(), (n) => {
      const numbers = exactly<DistDeque<number>>()(new DistDeque({ eltType: "int32" }));
      const bigints = exactly<DistDeque<bigint>>()(new DistDeque({ eltType: "bigint64" }));
      const anything = exactly<DistDeque<unknown>>()(new DistDeque());
      numbers.add(n);
      bigints.add(BigInt(n));
      anything.addBulk([...numbers, ...bigints]);
      assertSame(anything.toArray("FIFO"), [n, BigInt(n)]);
      // @ts-expect-error A deque of numbers holds no strings.
      assertSame(numbers.contains(String(n)), false);
    }),
}]);
