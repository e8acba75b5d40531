// What the files of SortedMap contracts share.

import type { SortedMap } from "../../mod.ts";
import {
  type Contract,
  type ContractDefinition,
  defineContracts,
} from "../tools/runner/contract.ts";
import { fc } from "../deps.ts";
import { elements, nth, series } from "../tools/support/elements.ts";
import { assertSame } from "../tools/support/exact.ts";
import { COMMON, comparable, type Order, orderOf } from "../tools/support/order.ts";
import { type Entry, MapModel } from "./model.ts";
import type { MapLike, MapOptions, SortedMapSubject } from "./subject.ts";

/** A map with every feature. A contract uses only those that it `needs`. */
export type AnyMap = SortedMap<unknown, unknown>;

interface FullSubject extends SortedMapSubject {
  make(...args: Parameters<SortedMapSubject["make"]>): AnyMap;
}

export function defineMapContracts(
  module: string,
  definitions: readonly ContractDefinition<FullSubject>[],
): Contract<SortedMapSubject>[] {
  return defineContracts(module, definitions) as unknown as Contract<SortedMapSubject>[];
}

/** For a contract that picks its own types and order, so that one such subject is enough. */
export function isGeneral({ keyType = "value", comparator }: SortedMapSubject): boolean {
  return keyType === "value" && comparator === undefined;
}

/** A map of the same class and storage as `like`, but with only these options. */
export function makeLike(like: AnyMap, entries: Iterable<Entry>, options: object = {}): AnyMap {
  const Class = like.constructor as typeof SortedMap;
  return new Class<unknown, unknown>(entries, { parSafe: like.parSafe, ...options });
}

export function value({ valType = "value" }: SortedMapSubject): fc.Arbitrary<unknown> {
  const plain = fc.nat(99).map((n) => nth(valType, n));
  return fc.oneof(fc.constantFrom(...COMMON[valType]), plain, plain, elements(valType));
}

export function modelOf(subject: SortedMapSubject, entries: Iterable<Entry> = []): MapModel {
  return new MapModel(orderOf(subject.comparator), entries);
}

/** The makings of a case, with keys that can all be compared and that often coincide. */
export interface Sample {
  /** In no order, and perhaps with a key twice. */
  entries: Entry[];
  /** Entries for a second map. */
  others: Entry[];
  /** Keys to ask about: some are among `entries`, and some are not. */
  keys: unknown[];
  value: unknown;
}

export function samples(subject: SortedMapSubject): fc.Arbitrary<Sample> {
  return comparable(subject.keyType, (key) => {
    const place = fc.record({ key, mine: fc.option(fc.tuple(value(subject)), { freq: 3 }) });
    const theirs = fc.array(fc.tuple(fc.nat(), value(subject)));
    return fc.tuple(fc.array(place, { minLength: 2, maxLength: 14 }), theirs, value(subject));
  }).map(([places, theirs, value]) => ({
    entries: places.flatMap(({ key, mine }): Entry[] => mine ? [[key, mine[0]]] : []),
    others: theirs.map(([n, value]): Entry => [places[n % places.length].key, value]),
    keys: places.map(({ key }) => key),
    value,
  }));
}

/** `length` entries with different keys, in the subject's order. */
export function sortedEntries(subject: SortedMapSubject, length: number, valuesFrom = 0): Entry[] {
  return series(subject.keyType, length).sort(orderOf(subject.comparator))
    .map((key, i) => [key, nth(subject.valType, valuesFrom + i)]);
}

export function assertHolds(map: MapLike, expected: MapModel | readonly Entry[]): void {
  const entries = expected instanceof MapModel ? expected.entries : expected;
  assertSame([...map.items()], entries, "the entries");
  assertSame(map.size, entries.length, "the size");
}

/**
 * Options for a map whose comparator calls `order`, until the case ends. A shared map's comparator
 * can capture nothing, so it goes through a global.
 */
export function comparingBy(order: Order, defer: (cleanUp: () => void) => void): MapOptions {
  const name = Symbol.for("cloister.spec.order");
  Reflect.set(globalThis, name, order);
  defer(() => Reflect.deleteProperty(globalThis, name));
  return { comparator: (a, b) => Reflect.get(globalThis, Symbol.for("cloister.spec.order"))(a, b) };
}
