// Lookups take no lock, so the node or text that one is reading may be freed and reused under it.

import { defineTask } from "../tools/runner/contract.ts";
import { assert, fc } from "../deps.ts";
import { type AnyMap, defineMapContracts } from "./contracts.ts";

const ROUNDS = 32;
/** Enough for two levels. */
const KEYS = 70;
const [LOOKUPS, FINISHED] = [0, 1];

/** A long start in common keeps a lookup in the tree for long enough that a writer overtakes it. */
function keysOf(length: number): string[] {
  return Array.from({ length: KEYS }, (_, i) => i === 0 ? "a" : "k".repeat(length) + (100 + i));
}

/** Text that says whose it is and how long, so that a torn read shows. */
function textOf(owner: number, words: number): string {
  return `${owner} ${words} ` + (words % 5 === 0 ? "łórem" : "lorem").repeat(words);
}

function write(map: AnyMap, keys: string[], seed: number, signals: Int32Array): void {
  const awaitLookup = () => {
    const seen = Atomics.load(signals, LOOKUPS);
    if (Atomics.load(signals, FINISHED) === 0) Atomics.wait(signals, LOOKUPS, seen);
  };
  for (let round = 0; round < ROUNDS; round++) {
    const words = (i: number) => 1 + (seed + 131 * round + 37 * i) % 400;
    keys.forEach((key, i) => map.addOrSet(key, textOf(i, i === 0 ? 1 : words(i))));
    const others = [0, 1, 2, 3, 4].map((i) => textOf(KEYS, 200 + words(i)));
    awaitLookup();
    if (round % 4 === 0) { for (const key of keys) map.remove(key); }
    else map.clear();
    others.forEach((text, i) => map.addOrSet(`z${i}`, text));
    awaitLookup();
    map.clear();
  }
}

function read(map: AnyMap, keys: string[], signals: Int32Array): void {
  for (let i = 0; Atomics.load(signals, FINISHED) === 0; i = (i + 1) % KEYS) {
    // Most of the time should go on descents, not on decoding.
    if (i % 4 !== 0) {
      map.contains(keys[i]);
      continue;
    }
    const text = map.get(keys[i]) as string | undefined;
    const whole = text === undefined || text === textOf(i, parseInt(text.split(" ", 2)[1]));
    assert(whole, `A lookup of key ${i} gave text that was never its value`);
    Atomics.add(signals, LOOKUPS, 1);
    Atomics.notify(signals, LOOKUPS);
  }
}

const writeOrRead = defineTask(
  import.meta.url,
  function writeOrRead({ index }, map: AnyMap, length: number, seed: number, signals: Int32Array) {
    try {
      if (index === 0) write(map, keysOf(length), seed, signals);
      else read(map, keysOf(length), signals);
    } finally {
      Atomics.store(signals, FINISHED, 1);
      Atomics.add(signals, LOOKUPS, 1);
      Atomics.notify(signals, LOOKUPS);
    }
  },
);

export const reuseContracts = defineMapContracts(import.meta.url, [{
  id: "MAP-29",
  statement: "Lookups end, with whole values, while text of all sizes takes over freed nodes.",
  origin: "Cloister",
  needs: ["shared"],
  when: ({ keyType = "value", valType = "value", comparator }) =>
    comparator === undefined &&
    [keyType, valType].every((type) => type === "string" || type === "value"),
  concurrent: true,
  cases: 5,
  property: ({ make, parallel }) =>
    fc.asyncProperty(fc.integer({ min: 2000, max: 4000 }), fc.nat(), async (length, seed) => {
      await parallel(
        2,
        writeOrRead,
        make(),
        length,
        seed,
        new Int32Array(new SharedArrayBuffer(8)),
      );
    }),
}]);
