// A sequence remembers the order of its pushes for long, so a wrong guess about two that overlap is
// found out late, and the guesses multiply. These hints read the answer off the rest of the history.

import { type Hints, type History, isOpen, type Model, type Operation } from "./history.ts";

type Call = readonly [method: string, ...args: unknown[]];

const PUSHES = ["pushBack", "pushFront"];

/** All that the inputs and outputs hold, but for those of `writers`. */
function mentioned(history: History<Call>, writers: readonly string[]): Set<unknown> {
  const readers = history.filter(({ input }) => !writers.includes(input[0]));
  return new Set(readers.flatMap(({ input, output }) => [...input, output].flat()));
}

/**
 * Elements that are written and never mentioned again cannot be told apart, so all of them can be
 * the same one, and their orders need no search. `writers` take the element as their last argument.
 */
export function mergeUnseen<I extends Call>(history: History<I>, writers: readonly I[0][]): I[] {
  const seen = mentioned(history, writers);
  let standIn: unknown;
  return history.map(({ input }) => {
    if (!writers.includes(input[0]) || seen.has(input.at(-1))) return input;
    standIn ??= input.at(-1);
    return input.with(-1, standIn) as unknown as I;
  });
}

/** Hints for the model of a deque that holds at most `cap` elements. */
export function dequeHints<S extends { items: readonly number[] }, I extends Call>(
  model: Model<S, I>,
  history: History<I>,
  cap: number,
): Hints<S, I, unknown> {
  const exits = exitsOf(history);
  const seen = mentioned(history, PUSHES);
  const sizeShows = cap >= 0 ||
    history.some((each) =>
      each.input[0] === "getSize" || each.input[0] === "removeBulk" && isOpen(each)
    );
  // An open push that nothing saw might as well not have happened.
  const inputs = mergeUnseen(history, PUSHES).map((input, i) =>
    !sizeShows && isOpen(history[i]) && PUSHES.includes(input[0]) && !seen.has(input[1])
      ? ["peekFront"] as unknown as I
      : input
  );
  const awaited = ({ items }: S) => items.filter((item) => exits.has(item)).length;
  return {
    inputs,
    step(state, input, output) {
      const [legal, next] = model.step(state, input, output);
      if (!legal || next === state) return [legal, next];
      // An open operation cannot have taken an element that a pop is known to give.
      const steals = output === undefined && awaited(next) < awaited(state);
      return [!steals && !outOfTurn(next.items, exits), next];
    },
  };
}

/** Whether `items` cannot leave in the order that their pops say. */
function outOfTurn(items: readonly number[], exits: Map<unknown, Operation<Call>>): boolean {
  let lastCallAtFront = -Infinity;
  let firstReturnAtBack = Infinity;
  let blocked = false;
  for (const item of items) {
    const exit = exits.get(item);
    if (exit === undefined) continue;
    if (exit.input[0] === "popBack") {
      if (exit.call > firstReturnAtBack) return true;
      firstReturnAtBack = Math.min(firstReturnAtBack, exit.return);
      blocked = true;
    } else {
      if (blocked || exit.return < lastCallAtFront) return true;
      lastCallAtFront = Math.max(lastCallAtFront, exit.call);
    }
  }
  return false;
}

/** The pop that gave each element, for the elements that are offered only once. */
function exitsOf(history: History<Call>): Map<unknown, Operation<Call>> {
  const offers = Map.groupBy(
    history.flatMap(({ input: [method, elements] }) =>
      PUSHES.includes(method) || method === "addBulk" ? elements : []
    ),
    (element) => element,
  );
  const exits = new Map<unknown, Operation<Call>>();
  for (const operation of history) {
    const { input: [method], output } = operation;
    if (!Array.isArray(output)) continue;
    const popped = (method === "popFront" || method === "popBack") && output[0] === true;
    for (const element of popped ? [output[1]] : method === "removeBulk" ? output : []) {
      if (offers.get(element)?.length === 1) exits.set(element, operation);
    }
  }
  return exits;
}
