// What the files of List contracts share.

import type { List } from "../../mod.ts";
import {
  type Contract,
  type ContractDefinition,
  defineContracts,
} from "../tools/runner/contract.ts";
import { fc } from "../deps.ts";
import { elements } from "../tools/support/elements.ts";
import { assertSame, same } from "../tools/support/exact.ts";
import { COMMON } from "../tools/support/order.ts";
import type { ListLike, ListSubject } from "./subject.ts";

/** A list with every feature. A contract uses only those that it `needs`. */
export type AnyList = List<unknown>;

interface FullSubject extends ListSubject {
  make(...args: Parameters<ListSubject["make"]>): AnyList;
}

export function defineListContracts(
  module: string,
  definitions: readonly ContractDefinition<FullSubject>[],
): Contract<ListSubject>[] {
  return defineContracts(module, definitions) as unknown as Contract<ListSubject>[];
}

/** One of a few elements, so that lists repeat them and searches find them. */
export function common({ eltType = "value" }: ListSubject): fc.Arbitrary<unknown> {
  return fc.constantFrom(...COMMON[eltType]);
}

export function element(subject: ListSubject): fc.Arbitrary<unknown> {
  return fc.oneof({ arbitrary: common(subject), weight: 3 }, elements(subject.eltType));
}

export function items(subject: ListSubject, minLength = 0): fc.Arbitrary<unknown[]> {
  return fc.array(element(subject), { minLength });
}

/** Some items, and the index of one of them. */
export function itemsAndIndex(subject: ListSubject): fc.Arbitrary<[unknown[], number]> {
  return fc.tuple(items(subject, 1), fc.nat()).map(([xs, n]) => [xs, n % xs.length]);
}

/** Equality is that of `includes` in a local list, and by value in a shared one. */
export function matches(subject: ListSubject, wanted: unknown): (item: unknown) => boolean {
  const byValue = subject.features.includes("shared");
  return (item) => [item].includes(wanted) || (byValue && same(item, wanted));
}

export function assertHolds(list: ListLike, expected: readonly unknown[]): void {
  assertSame(list.toArray(), expected, "the list");
  assertSame(list.size, expected.length, "the size");
}
