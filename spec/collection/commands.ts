// The model of a collection: a bag with a capacity, which does not say what `remove` picks.

import type { CollectionLike } from "./subject.ts";
import type { EltType } from "../../mod.ts";
import { fc } from "../deps.ts";
import { elements, nth, series, sizes } from "../tools/support/elements.ts";
import { assertSame, removeSame, same, show } from "../tools/support/exact.ts";
import { assertHolds, command, NOTHING } from "./tools.ts";

interface Bag {
  held: unknown[];
  capacity: number;
}

const step = command<Bag, CollectionLike>;

export function takeOut({ held }: Pick<Bag, "held">, elt: unknown): void {
  if (!removeSame(held, elt)) throw new Error(`Removed ${show(elt)}, which it did not hold`);
}

export function bagCommands(eltType: EltType | undefined) {
  return fc.commands([
    elements(eltType).map((elt) =>
      step("add", [elt], async (bag, real) => {
        const fits = bag.held.length < bag.capacity;
        assertSame(await real.add(elt), fits, "the result of add");
        if (fits) bag.held.push(elt);
      })
    ),
    sizes(130).map((n) =>
      step("addBulk of", [n], async (bag, real) => {
        const elts = series(eltType, n);
        const accepted = elts.slice(0, bag.capacity - bag.held.length);
        assertSame(await real.addBulk(elts), accepted.length, "the result of addBulk");
        bag.held.push(...accepted);
      })
    ),
    fc.constant(step("remove", [], async (bag, real) => {
      const result = await real.remove();
      assertSame(result, bag.held.length > 0 ? [true, result[1]] : NOTHING, "the result of remove");
      if (result[0]) takeOut(bag, result[1]);
    })),
    sizes(130).map((n) =>
      step("removeBulk", [n], async (bag, real) => {
        const removed = await real.removeBulk(n);
        assertSame(removed.length, Math.min(n, bag.held.length), "the number removed");
        for (const elt of removed) takeOut(bag, elt);
      })
    ),
    fc.integer({ min: 1, max: 40 }).map((n) =>
      step("contains number", [n], async ({ held }, real) => {
        const probe = nth(eltType, n);
        const match = held.find((elt) => same(elt, probe));
        assertSame(await real.contains(match ?? probe), match !== undefined, "contains");
      })
    ),
    fc.constant(step("these", [], ({ held }, real) => assertHolds(real, held))),
    fc.constant(step("isEmpty", [], async ({ held }, real) => {
      assertSame(await real.isEmpty(), held.length === 0, "isEmpty()");
    })),
    fc.constant(step("clear", [], async (bag, real) => {
      await real.clear();
      bag.held = [];
    })),
  ], { maxCommands: 30, size: "max" });
}

export async function assertActsAsBag(
  real: CollectionLike,
  capacity: number,
  commands: Iterable<fc.AsyncCommand<Bag, CollectionLike>>,
): Promise<void> {
  const model: Bag = { held: [], capacity };
  await fc.asyncModelRun(() => ({ model, real }), commands);
  await assertHolds(real, model.held);
}
