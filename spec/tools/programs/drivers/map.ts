import { type History, type MapCall, mapModel } from "../../checker/mod.ts";
import { assert } from "../../../deps.ts";
import { type AnyMap, sortedEntries } from "../../../sorted_map/contracts.ts";
import type { SortedMapSubject } from "../../../sorted_map/subject.ts";
import { numberOf } from "../../support/elements.ts";
import { decode, elementOf, upTo } from "./alphabet.ts";
import { type Driver, judgeBy, orError, smallMemory } from "./driver.ts";

export type MapProgramCall =
  | MapCall
  | readonly ["contains", number]
  /** It holds the lock until others have parked, and have starved. */
  | readonly ["increment", number, "slowly"]
  /** It removes so many keys' worth, from the key given. */
  | readonly ["removeRange", number, number]
  /** A loop, which need not be atomic. It goes only with calls that name the key they change. */
  | readonly ["items"];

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

function lastOf([, first, length]: readonly [string, number, number]): number {
  return Math.min(first + length, KEY_COUNT) - 1;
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
    case "contains":
    case "remove":
    case "rank":
      return map[call[0]](key);
    case "removeRange":
      return map.removeRange({ lo: key, hi: keysOf(subject).sorted[lastOf(call)] });
    case "items":
      return Array.from(map.items(), entry);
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

type Entries = readonly (readonly [number, number])[];

const model = mapModel();

function step(
  entries: Entries,
  call: MapProgramCall,
  output: unknown,
): readonly [boolean, Entries] {
  switch (call[0]) {
    case "items":
      return [true, entries];
    case "contains":
      return [output === entries.some(([key]) => key === call[1]), entries];
    case "removeRange": {
      const kept = entries.filter(([key]) => key < call[1] || key > lastOf(call));
      return [output === entries.length - kept.length, kept];
    }
    default:
      return model.step(entries, call as MapCall, output);
  }
}

/** A loop gives keys in order, each with a value that it had, and every key that was left alone. */
function judgeLoop(seen: Entries, initial: Entries, history: History<MapProgramCall>): void {
  const calls = history.map(({ input }) => input);
  const possible = new Set([...initial, ...calls.map((call) => call.slice(1))].map(String));
  const named = new Set(calls.map((call) => call[1]));
  const keys = seen.map(([key]) => key);
  assert(keys.every((key, i) => i === 0 || keys[i - 1] < key), `A loop gave the keys ${keys}`);
  for (const entry of seen) assert(possible.has(String(entry)), `A loop invented ${entry}`);
  for (const [key] of initial) {
    assert(named.has(key) || keys.includes(key), `A loop skipped ${key}`);
  }
}

export const mapDriver: Driver<SortedMapSubject, AnyMap, MapProgramCall> = {
  make(subject, { size }) {
    const map = subject.make([], smallMemory(subject)) as AnyMap;
    for (const n of upTo(size)) perform(subject, map, ["addOrSet", 2 * n, n]);
    return map;
  },
  perform,
  contents: (subject, map) => perform(subject, map, ["items"]) as unknown[],
  judge({ size }, history) {
    const initial: Entries = upTo(size).map((n) => [2 * n, n]);
    judgeBy({ step, key: model.key }, initial, history);
    for (const { input, output } of history) {
      if (input[0] === "items") judgeLoop(output as Entries, initial, history);
    }
  },
};
