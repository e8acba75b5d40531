import { type MapCall, mapModel } from "../../checker/mod.ts";
import { type AnyMap, sortedEntries } from "../../sorted_map/contracts.ts";
import type { SortedMapSubject } from "../../sorted_map/subject.ts";
import { numberOf } from "../../support/elements.ts";
import { decode, elementOf, upTo } from "./alphabet.ts";
import { type Driver, judgeBy, orError, smallMemory } from "./driver.ts";

/** A slow callback holds the lock until others have parked, and have starved. */
export type MapProgramCall = MapCall | readonly ["increment", number, "slowly"];

/** A program's keys are below this. A map of size n starts with the first n even ones. */
export const KEY_COUNT = 1024;
const SLOW_MS = 10;

interface Keys {
  /** In the subject's order, so that the model's numbers are in order too. */
  readonly sorted: readonly unknown[];
  readonly ranks: ReadonlyMap<number, number>;
}

const keysBySubject = new WeakMap<SortedMapSubject, Keys>();

function keysOf(subject: SortedMapSubject): Keys {
  if (!keysBySubject.has(subject)) {
    const sorted = sortedEntries(subject, KEY_COUNT).map(([key]) => key);
    const ranks = new Map(sorted.map((key, rank) => [numberOf(subject.keyType, key), rank]));
    keysBySubject.set(subject, { sorted, ranks });
  }
  return keysBySubject.get(subject)!;
}

function numbersOf(subject: SortedMapSubject, [key, value]: readonly [unknown, unknown]): number[] {
  const rank = keysOf(subject).ranks.get(numberOf(subject.keyType, key));
  return [rank ?? NaN, decode(subject.valType, value)];
}

function perform(subject: SortedMapSubject, map: AnyMap, call: MapProgramCall): unknown {
  const key = keysOf(subject).sorted[call[1] ?? 0];
  const value = (n: number) => elementOf(subject.valType, n);
  const number = (held: unknown) => held === undefined ? held : decode(subject.valType, held);
  const entry = (found?: [unknown, unknown]) => found && numbersOf(subject, found);
  switch (call[0]) {
    case "add":
    case "set":
    case "addOrSet":
      return map[call[0]](key, value(call[2]));
    case "getOrInsert":
      return number(map.getOrInsert(key, value(call[2])));
    case "increment":
      return number(map.compute(key, (held) => {
        if (call.length > 2) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, SLOW_MS);
        return value((number(held) ?? 0) + 1);
      }));
    case "get":
      return number(map.get(key));
    case "getAndRemove":
      return orError("KeyNotFoundError", () => number(map.getAndRemove(key)));
    case "remove":
    case "rank":
      return map[call[0]](key);
    case "floor":
      return entry(map.floor(key));
    case "popFirst":
    case "popLast":
      return entry(map[call[0]]());
    case "toArray":
      return map.toArray().map(entry);
    case "size":
      return map.size;
    case "clear":
      return map.clear();
  }
}

const model = mapModel();

export const mapDriver: Driver<SortedMapSubject, AnyMap, MapProgramCall> = {
  make(subject, { size }) {
    const map = subject.make([], smallMemory(subject)) as AnyMap;
    for (const n of upTo(size)) perform(subject, map, ["addOrSet", 2 * n, n]);
    return map;
  },
  perform,
  contents: (subject, map) => Array.from(map.items(), (entry) => numbersOf(subject, entry)),
  judge({ size }, history) {
    const calls = history.map((each) => {
      const [method, key] = each.input;
      return { ...each, input: (method === "increment" ? [method, key] : each.input) as MapCall };
    });
    judgeBy(model, upTo(size).map((n) => [2 * n, n] as const), calls);
  },
};
