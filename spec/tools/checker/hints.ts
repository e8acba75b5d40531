// A sequence remembers the order of its pushes for long, so a wrong guess about two that overlap is
// found out late, and the guesses multiply. These hints read the answer off the rest of the history.

import type { Hints, History, Model } from "./history.ts";

export type Call = readonly [method: string, ...args: unknown[]];

/** All that the inputs and outputs hold, but for those of `writers`. */
export function mentioned(history: History<Call>, writers: readonly string[]): Set<unknown> {
  const readers = history.filter(({ input }) => !writers.includes(input[0]));
  return new Set(readers.flatMap(({ input, output }) => [...input, output].flat(2)));
}

/**
 * Elements that are written and never mentioned again cannot be told apart, so all of them can be
 * the same one, and their orders need no search. `writers` take the element as their last argument.
 */
export function mergeUnseen<I extends Call>(
  history: History<I>,
  writers: readonly string[],
): History<I> {
  const seen = mentioned(history, writers);
  let standIn: unknown;
  return history.map((operation) => {
    const { input } = operation;
    if (!writers.includes(input[0]) || seen.has(input.at(-1))) return operation;
    standIn ??= input.at(-1);
    return { ...operation, input: input.with(-1, standIn) as unknown as I };
  });
}

/** Hints for the model of a map. */
export function mapHints<S, I extends Call>(history: History<I>): Hints<S, I, unknown> {
  // A value that is counted on from shows without being mentioned.
  if (history.some(({ input }) => input[0] === "increment")) return {};
  return { history: mergeUnseen(history, ["add", "set", "addOrSet"]) };
}

/** Hints for the model of a list. */
export function listHints<I extends Call>(
  model: Model<readonly number[], I>,
  history: History<I>,
): Hints<readonly number[], I, unknown> {
  const writers = ["pushBack", "insert", "set"];
  const once = offeredOnce(history, [...writers, "pushBackAll"]);
  const takes = (input: I) => input[0] === "popBack" || input[0] === "getAndRemove";
  const awaited = new Set(
    history.filter(({ input, output }) => takes(input) && once.has(output)).map((op) => op.output),
  );
  return {
    history: mergeUnseen(history, writers),
    step(items, input, output) {
      const [legal, next] = model.step(items, input, output);
      if (!legal || next === items || (takes(input) && output !== undefined)) return [legal, next];
      // Nothing else can have removed or replaced an element that a call is known to take.
      return [items.every((item) => !awaited.has(item) || next.includes(item)), next];
    },
  };
}

/** The elements that `writers`, which take them as their last argument, are given only once. */
export function offeredOnce(history: History<Call>, writers: readonly string[]): Set<unknown> {
  const offers = history.flatMap(({ input }) => writers.includes(input[0]) ? input.at(-1) : []);
  const groups = Map.groupBy(offers, (element) => element);
  return new Set(offers.filter((element) => groups.get(element)!.length === 1));
}
