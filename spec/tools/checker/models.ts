// Sequential models of the three collections, over number elements. An input is a method's name and
// its arguments. An output is what the method returns, with `null` for `undefined`, and the name of
// the error for one that throws.

import { describe } from "../../../lib/internal/arguments.ts";
import { dequeHints } from "./deque_hints.ts";
import { listHints, mapHints } from "./hints.ts";
import { type Model, sameData } from "./history.ts";

/** A call that {@linkcode dequeModel} knows. */
export type DequeCall =
  | readonly ["pushBack" | "pushFront" | "contains", number]
  | readonly ["popBack" | "popFront" | "peekBack" | "peekFront"]
  | readonly ["getSize" | "clear" | "close"]
  | readonly ["addBulk", readonly number[]]
  | readonly ["removeBulk", number]
  | readonly ["toArray", "FIFO"];

/** A call that {@linkcode listModel} knows. */
export type ListCall =
  | readonly ["pushBack" | "contains" | "count" | "find" | "remove", number]
  | readonly ["get" | "getAndRemove", number]
  | readonly ["set" | "insert", number, number]
  | readonly ["pushBackAll", readonly number[]]
  | readonly ["popBack" | "size" | "toArray" | "clear"];

/** A call that {@linkcode mapModel} knows. `increment` adds 1 by `compute`, starting from 0. */
export type MapCall =
  | readonly ["add" | "set" | "addOrSet" | "getOrInsert", number, number]
  | readonly ["get" | "remove" | "getAndRemove" | "increment" | "floor" | "rank", number]
  | readonly ["popFirst" | "popLast" | "size" | "toArray" | "clear"];

/** The output of a method that returns nothing, and so may return anything. */
const VOID = Symbol("void");

type Elements = readonly number[];
type Entries = readonly (readonly [number, number])[];

/** A model in which each call has one right result. */
function deterministic<S, I>(
  initial: S,
  key: (state: S) => string,
  apply: (state: S, input: I) => [result: unknown, next: S],
): Model<S, I> {
  return {
    init: () => initial,
    key,
    step(state, input, output) {
      const [result, next] = apply(state, input) ?? unknownCall(input);
      return [output === undefined || result === VOID || sameData(result ?? null, output), next];
    },
  };
}

function unknownCall(input: unknown): never {
  throw new TypeError(`Cannot check linearizability: the model has no call ${describe(input)}`);
}

/** A deque of numbers that holds at most `cap` of them, or any number for -1. */
export function dequeModel(
  cap: number = -1,
): Model<{ items: readonly number[]; closed: boolean }, DequeCall> {
  const model = deterministic(
    { items: [] as Elements, closed: false },
    ({ items, closed }) => (closed ? "closed " : "") + items.join(),
    (state, call: DequeCall) => {
      const { items, closed } = state;
      const room = closed ? 0 : cap < 0 ? Infinity : cap - items.length;
      const holding = (items: Elements) => ({ items, closed });
      const maybe = (at: number) => items.length > 0 ? [true, items.at(at)] : [false, undefined];
      switch (call[0]) {
        case "pushBack":
          return room > 0 ? [true, holding([...items, call[1]])] : [false, state];
        case "pushFront":
          return room > 0 ? [true, holding([call[1], ...items])] : [false, state];
        case "addBulk":
          return [Math.min(room, call[1].length), holding(items.concat(call[1].slice(0, room)))];
        case "popBack":
          return [maybe(-1), holding(items.slice(0, -1))];
        case "popFront":
          return [maybe(0), holding(items.slice(1))];
        case "removeBulk":
          return [items.slice(0, call[1]), holding(items.slice(call[1]))];
        case "peekBack":
          return [maybe(-1), state];
        case "peekFront":
          return [maybe(0), state];
        case "contains":
          return [items.includes(call[1]), state];
        case "getSize":
          return [items.length, state];
        case "toArray":
          return [items, state];
        case "clear":
          return [VOID, holding([])];
        case "close":
          return [VOID, { items, closed: true }];
      }
    },
  );
  return { ...model, hints: (history) => dequeHints(model, history, cap) };
}

/** A list of numbers. */
export function listModel(): Model<readonly number[], ListCall> {
  const model = deterministic([] as Elements, String, (items, call: ListCall) => {
    const refused: [unknown, Elements] = ["RangeError", items];
    switch (call[0]) {
      case "pushBack":
        return [items.length, [...items, call[1]]];
      case "pushBackAll":
        return [VOID, items.concat(call[1])];
      case "popBack":
        return items.length > 0 ? [items.at(-1), items.slice(0, -1)] : refused;
      case "insert":
        return call[1] in items || call[1] === items.length
          ? [null, items.toSpliced(call[1], 0, call[2])]
          : refused;
      case "set":
        return call[1] in items ? [null, items.with(call[1], call[2])] : refused;
      case "get":
        return call[1] in items ? [items[call[1]], items] : refused;
      case "getAndRemove":
        return call[1] in items ? [items[call[1]], items.toSpliced(call[1], 1)] : refused;
      case "remove":
        return items.includes(call[1])
          ? [1, items.toSpliced(items.indexOf(call[1]), 1)]
          : [0, items];
      case "contains":
        return [items.includes(call[1]), items];
      case "count":
        return [items.filter((item) => item === call[1]).length, items];
      case "find":
        return [items.indexOf(call[1]), items];
      case "size":
        return [items.length, items];
      case "toArray":
        return [items, items];
      case "clear":
        return [VOID, []];
    }
  });
  return { ...model, hints: (history) => listHints(model, history) };
}

/** A map from numbers to numbers, in ascending order. */
export function mapModel(): Model<readonly (readonly [number, number])[], MapCall> {
  const model = deterministic([] as Entries, String, (entries, call: MapCall) => {
    const [method, key = 0, value = 0] = call;
    const rank = entries.filter(([other]) => other < key).length;
    const held = entries[rank]?.[0] === key ? entries[rank][1] : undefined;
    const present = held !== undefined;
    const put = (value: number) => entries.toSpliced(rank, Number(present), [key, value]);
    const without = () => present ? entries.toSpliced(rank, 1) : entries;
    switch (method) {
      case "add":
        return [!present, present ? entries : put(value)];
      case "set":
        return [present, present ? put(value) : entries];
      case "addOrSet":
        return [VOID, put(value)];
      case "getOrInsert":
        return [held ?? value, present ? entries : put(value)];
      case "increment":
        return [(held ?? 0) + 1, put((held ?? 0) + 1)];
      case "get":
        return [held, entries];
      case "remove":
        return [present, without()];
      case "getAndRemove":
        return [held ?? "KeyNotFoundError", without()];
      case "floor":
        return [entries[present ? rank : rank - 1], entries];
      case "rank":
        return [rank, entries];
      case "popFirst":
        return [entries[0], entries.slice(1)];
      case "popLast":
        return [entries.at(-1), entries.slice(0, -1)];
      case "size":
        return [entries.length, entries];
      case "toArray":
        return [entries, entries];
      case "clear":
        return [VOID, []];
    }
  });
  return { ...model, hints: mapHints };
}
