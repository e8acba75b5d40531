// Sorted maps, under chosen schedules.

import { fc } from "../deps.ts";
import { defineContracts } from "../tools/runner/contract.ts";
import type { SortedMapFeature, SortedMapSubject } from "../sorted_map/subject.ts";
import { upTo } from "../tools/programs/drivers/alphabet.ts";
import { KEY_COUNT, type MapProgramCall as Call } from "../tools/programs/drivers/map.ts";
import {
  type Draft,
  everyProgram,
  exploresPrograms,
  fresh,
  startingSize,
  threadsOf,
} from "../tools/programs/programs.ts";

/** It is counted from the place in the map that the program is about, so that threads meet. */
const key = fc.constantFrom(0, 0, 1, 1, 2);

const get = fc.tuple(fc.constantFrom("get", "get", "get", "contains"), key);
const write = fc.tuple(fc.constantFrom("add", "add", "set", "addOrSet"), key, fresh);
/** A map starts without odd keys. */
const insert = fc.tuple(fc.constant("add"), fc.constant(1), fresh);
const remove = fc.tuple(fc.constant("remove"), key);
const clear = fc.tuple(fc.constant("clear"));

const removeRange = fc.tuple(fc.constant("removeRange"), key, fc.constantFrom(2, 50, 200));

const BY_FEATURE: [SortedMapFeature, fc.Arbitrary<Call>][] = [
  ["accessors", fc.tuple(fc.constant("increment"), key)],
  ["accessors", fc.tuple(fc.constant("increment"), key, fc.constant("slowly"))],
  [
    "accessors",
    fc.oneof(
      fc.tuple(fc.constant("getOrInsert"), key, fresh),
      fc.tuple(fc.constant("getAndRemove"), key),
    ),
  ],
  [
    "neighbours",
    fc.oneof(fc.tuple(fc.constantFrom("popFirst", "popLast")), fc.tuple(fc.constant("floor"), key)),
  ],
  ["ranges", removeRange],
  ["ranks", fc.tuple(fc.constant("rank"), key)],
  ["views", fc.tuple(fc.constant("toArray"))],
];

/** Enough adds or removals in a row to split or merge nodes. */
const burst: fc.Arbitrary<Call[]> = fc.tuple(
  fc.constantFrom("addOrSet", "remove"),
  fc.constantFrom(3, 12, 24, 52),
  fc.constantFrom(2, -2),
).map(([method, length, stride]) =>
  upTo(length).map((i) => method === "remove" ? [method, i * stride] : [method, i * stride + 1, i])
);

function programs(
  size: fc.Arbitrary<Draft<Call>["size"]>,
  threads: fc.Arbitrary<Call[][]>,
): fc.Arbitrary<Draft<Call>> {
  const place = fc.constantFrom(0, 1, 0.5, 0.25);
  return fc.tuple(size, place, threads).map(([size, place, threads]) => ({
    size,
    threads(size) {
      const first = 2 * Math.floor(place * Math.max(size - 1, 0));
      const moved = (call: Call) =>
        call.length === 1 ? call : call.with(1, (first + call[1] + KEY_COUNT) % KEY_COUNT);
      return threads.map((calls) => calls.map(moved) as Call[]);
    },
  }));
}

const lookUps = fc.array(get, { minLength: 1, maxLength: 2 });

export const sortedMapContracts = defineContracts<SortedMapSubject>(import.meta.url, [{
  ...exploresPrograms("map"),
  id: "SCH-6",
  statement: "In shared memory, a map's calls are linearizable under each schedule.",
  needs: ["shared"],
  cases: 8,
  property({ subject }) {
    const more = BY_FEATURE.filter(([feature]) => subject.features.includes(feature));
    const rare = fc.oneof(clear, fc.tuple(fc.constant("size")));
    const call = fc.oneof(
      insert,
      insert,
      write,
      get,
      remove,
      rare,
      ...more.map(([, call]) => call),
    );
    return everyProgram("map", subject, programs(startingSize, threadsOf(call)));
  },
}, {
  ...exploresPrograms("map"),
  id: "SCH-7",
  statement: "In shared memory, a look-up is right while another thread frees and reuses memory.",
  needs: ["shared"],
  cases: 8,
  property({ subject }) {
    const writes = fc.array(write, { minLength: 1, maxLength: 4 });
    const ranged = subject.features.includes("ranges") ? [removeRange] : [];
    const writer = fc.tuple(fc.oneof<fc.Arbitrary<Call>[]>(clear, remove, ...ranged), writes).map((
      [first, rest],
    ) => [first, ...rest]);
    return everyProgram("map", subject, programs(startingSize, fc.tuple(lookUps, writer)));
  },
}, {
  ...exploresPrograms("map"),
  id: "SCH-8",
  statement: "In shared memory, a call is right while another thread splits and merges nodes.",
  needs: ["shared"],
  cases: 4,
  property({ subject }) {
    const size = fc.oneof(fc.integer({ min: 56, max: 72 }), fc.integer({ min: 120, max: 136 }));
    const loop = subject.features.includes("resumes") ? [fc.tuple(fc.constant("items"))] : [];
    const call = fc.oneof(get, get, write, remove, ...loop);
    const threads = fc.tuple(fc.array(call, { minLength: 1, maxLength: 2 }), burst);
    return everyProgram("map", subject, programs(size, threads));
  },
}]);
