/** binarySearch beside binary-search-bounds and d3-array, and linearSearch beside indexOf. */

import bounds from "npm:binary-search-bounds@2.0.5";
import { bisectLeft, bisector } from "npm:d3-array@3.2.5";
import { binarySearch, linearSearch, List } from "../mod.ts";
import {
  randomFloats,
  randomIntegers,
  randomWords,
  seededRandom,
  shuffled,
  sortedIntegers,
} from "./support/data.ts";
import { prepared, row } from "./support/row.ts";

/** Searches several types and containers with every library; support/mixed_use.ts says why. */
function useSearches<T extends number | string>(items: T[]): void {
  const compare = (a: T, b: T) => a < b ? -1 : a > b ? 1 : 0;
  const sorted = items.toSorted(compare);
  const typed = Float64Array.from(items.keys());
  const lists = [new List(sorted), new List(sorted, { parSafe: true })];
  const custom = bisector(compare);
  for (const [i, item] of items.entries()) {
    for (const data of [sorted, ...lists]) binarySearch(data, item);
    binarySearch(sorted, item, { comparator: compare });
    binarySearch(typed, i);
    linearSearch(sorted, item);
    linearSearch(typed, i);
    bounds.ge(sorted, item);
    bounds.ge(sorted, item, compare);
    bounds.ge(typed as unknown as number[], i);
    bisectLeft(sorted, item);
    custom.left(sorted, item);
    bisectLeft(typed, i);
  }
}

useSearches(randomIntegers(1000));
useSearches(randomFloats(1000));
useSearches(randomWords(1000));

function sortedWithProbes(probeCount: number) {
  const data = sortedIntegers(1_000_000);
  return { data, probes: shuffled(data, 7).slice(0, probeCount) };
}

const manyProbes = () => sortedWithProbes(300_000);

row({
  id: "search-binary",
  work: "binarySearch, 1 M sorted numbers",
  target: 1.5,
  ours: prepared(manyProbes, ({ data, probes }) => {
    let sum = 0;
    for (let i = 0; i < probes.length; i++) sum += binarySearch(data, probes[i])[1];
    return sum;
  }),
  peers: {
    "binary-search-bounds": prepared(manyProbes, ({ data, probes }) => {
      let sum = 0;
      for (let i = 0; i < probes.length; i++) sum += bounds.ge(data, probes[i]);
      return sum;
    }),
    "d3-array": prepared(manyProbes, ({ data, probes }) => {
      let sum = 0;
      for (let i = 0; i < probes.length; i++) sum += bisectLeft(data, probes[i]);
      return sum;
    }),
  },
});

/** Milliseconds of events that come in bursts. Half of the probes fall between two of them. */
function timestamps() {
  const random = seededRandom(8);
  let time = Date.UTC(2024, 0);
  const data = Float64Array.from({ length: 1_000_000 }, () => time += Math.ceil(1e5 ** random()));
  const probes = Float64Array.from(
    { length: 300_000 },
    (_, i) => data[Math.floor(random() * data.length)] + i % 2 / 2,
  );
  return { data, probes };
}

row({
  id: "search-timestamps",
  work: "binarySearch, a Float64Array of 1 M timestamps",
  target: 1,
  samples: 6,
  ours: prepared(timestamps, ({ data, probes }) => {
    let sum = 0;
    for (let i = 0; i < probes.length; i++) sum += binarySearch(data, probes[i])[1];
    return sum;
  }),
  peers: {
    "binary-search-bounds": prepared(timestamps, ({ data, probes }) => {
      let sum = 0;
      for (let i = 0; i < probes.length; i++) {
        sum += bounds.ge(data as unknown as number[], probes[i]);
      }
      return sum;
    }),
    "d3-array": prepared(timestamps, ({ data, probes }) => {
      let sum = 0;
      for (let i = 0; i < probes.length; i++) sum += bisectLeft(data, probes[i]);
      return sum;
    }),
  },
});

const fewProbes = () => sortedWithProbes(200);

row({
  id: "search-linear",
  work: "linearSearch, 1 M numbers",
  target: 0.9,
  ours: prepared(
    fewProbes,
    ({ data, probes }) => probes.reduce((sum, probe) => sum + linearSearch(data, probe)[1], 0),
  ),
  peers: {
    indexOf: prepared(
      fewProbes,
      ({ data, probes }) => probes.reduce((sum, probe) => sum + data.indexOf(probe), 0),
    ),
  },
});
