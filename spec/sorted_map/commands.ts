// The commands that hold a map to its model.

import { fc } from "../deps.ts";
import { nth } from "../tools/support/elements.ts";
import { assertSame } from "../tools/support/exact.ts";
import { calls, type Command, command, mirror, Relative } from "../tools/support/mirror.ts";
import { shuffled } from "../tools/support/order.ts";
import { type AnyMap, assertHolds, modelOf, sortedEntries, value } from "./contracts.ts";
import { type Entry, IN_PLACE, type MapModel, SET_OPERATIONS } from "./model.ts";
import type { SortedMapFeature, SortedMapSubject } from "./subject.ts";

type Commands = fc.Arbitrary<Command<MapModel>>[];

/** A node holds 64 entries, so this many make three levels, with inner nodes that merge. */
export const DEEP = 12_000;

/** Commands for each method that the subject has, on a key from `anyKey` or one that is present. */
export function mapCommands(subject: SortedMapSubject, anyKey: fc.Arbitrary<unknown>): Commands {
  const present = fc.tuple(fc.nat(), anyKey).map(([n, fallback]) =>
    new Relative<MapModel>(
      `the key at ${n} % size`,
      (model) => model.isEmpty() ? fallback : model.at(n % model.size)![0],
    )
  );
  const key = fc.oneof(anyKey, present);
  const bounds = fc.record({ lo: anyKey, hi: anyKey }, { requiredKeys: [], noNullPrototype: true });
  const index = fc.integer({ min: -1100, max: 1100 }).map((share) =>
    new Relative<MapModel>(`${share / 10}% of size`, ({ size }) => Math.floor(size * share / 1000))
  );
  const given = (feature: SortedMapFeature, ...commands: Commands) =>
    subject.features.includes(feature) ? commands : [];
  return [
    calls(["add", "addOrSet"], key, value(subject)),
    calls(["add", "set", "addOrSet"], key, value(subject)),
    calls(["get", "contains", "remove"], key),
    calls(["size", "isEmpty"]),
    ...given(
      "accessors",
      calls(["getValue", "getAndRemove"], key),
      calls(["getOrInsert"], key, value(subject)),
    ),
    ...given(
      "neighbours",
      calls(["first", "last", "popFirst", "popLast"]),
      calls(["floor", "ceiling", "lower", "higher"], key),
    ),
    ...given("ranks", calls(["rank"], key), calls(["at"], index)),
    ...given("ranges", calls(["range", "range", "removeRange"], bounds)),
  ];
}

/** Every `stride`th key of a stretch, in one of three orders. */
interface Stretch {
  from: number;
  length: number;
  stride: number;
  order: string | number;
}

function stretches(keys: number): fc.Arbitrary<Stretch> {
  return fc.record({
    from: fc.oneof(fc.constant(0), fc.nat(keys)),
    length: fc.oneof(fc.nat(200), fc.nat(keys)),
    stride: fc.constantFrom(1, 1, 2, 3, 50),
    order: fc.oneof(fc.constantFrom("ascending", "descending"), fc.nat()),
  }, { noNullPrototype: true });
}

/** `order` is a direction, or the seed of a shuffle. */
export function arranged<T>(items: T[], order: string | number): T[] {
  if (typeof order === "number") return shuffled(items, order);
  return order === "ascending" ? items : items.toReversed();
}

/** Commands that change thousands of keys at a time, and commands that look closely in between. */
export function deepCommands(
  subject: SortedMapSubject,
  make: (from: Entry[]) => AnyMap,
  keys: number,
): Commands {
  const stretch = stretches(keys);
  let all: Entry[] | undefined;
  const entriesOf = ({ from, length, stride, order }: Stretch) => {
    all ??= sortedEntries(subject, keys, 1);
    return arranged(all.slice(from, from + length).filter((_, i) => i % stride === 0), order);
  };
  const sweep = fc.tuple(fc.constantFrom("addOrSet", "remove"), stretch).map(([method, which]) =>
    command<MapModel>(`${method} each of ${JSON.stringify(which)}`, (model, real) => {
      for (const entry of entriesOf(which)) {
        mirror(model, real, method === "remove" ? [method, entry[0]] : [method, ...entry]);
      }
      assertCounted(subject, real as AnyMap, model);
    })
  );
  const combine = fc.tuple(fc.constantFrom(...SET_OPERATIONS), stretch).map(([operation, which]) =>
    command<MapModel>(`${IN_PLACE[operation]} ${JSON.stringify(which)}`, (model, real) => {
      const entries = entriesOf(which);
      (real as AnyMap)[IN_PLACE[operation]](make(entries));
      model.entries = model.combine(operation, modelOf(subject, entries)).entries;
      assertCounted(subject, real as AnyMap, model);
    })
  );
  const single = fc.oneof(
    ...mapCommands(subject, fc.nat(keys).map((n) => nth(subject.keyType, n))),
  );
  return [sweep, single, single, ...subject.features.includes("algebra") ? [combine] : []];
}

/** The entries are right, and so are the routes and counts that lead to them. */
export function assertCounted(subject: SortedMapSubject, map: AnyMap, model: MapModel): void {
  assertHolds(map, model);
  if (subject.features.includes("ranges")) {
    assertSame([...map.range({ reverse: true })].reverse(), model.entries, "the entries backwards");
  }
  for (let index = 0; index < model.size; index += 29) {
    const entry = model.at(index)!;
    assertSame(map.get(entry[0]), entry[1]);
    if (!subject.features.includes("ranks")) continue;
    assertSame([map.rank(entry[0]), map.at(index)], [index, entry], "the rank and the entry at it");
  }
}
