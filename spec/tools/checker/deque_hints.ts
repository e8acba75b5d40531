// The pops of a history say much about the order of its pushes. See hints.ts.

import { type Call, mentioned, mergeUnseen, offeredOnce } from "./hints.ts";
import { type Hints, type History, isOpen, type Model, type Operation } from "./history.ts";

const PUSHES = ["pushBack", "pushFront"];

type Exits = Map<unknown, Operation<Call>>;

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
  const isNeedless = (operation: Operation<I>) =>
    !sizeShows && isOpen(operation) && PUSHES.includes(operation.input[0]) &&
    !seen.has(operation.input[1]);
  const simpler = mergeUnseen(history, PUSHES).map((operation) =>
    isNeedless(operation) ? { ...operation, input: ["peekFront"] as unknown as I } : operation
  );
  const awaited = ({ items }: S) => items.filter((item) => exits.has(item)).length;
  return {
    history: simpler,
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
function outOfTurn(items: readonly number[], exits: Exits): boolean {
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
function exitsOf(history: History<Call>): Exits {
  const once = offeredOnce(history, [...PUSHES, "addBulk"]);
  const exits: Exits = new Map();
  for (const operation of history) {
    const { input: [method], output } = operation;
    if (!Array.isArray(output)) continue;
    const popped = (method === "popFront" || method === "popBack") && output[0] === true;
    for (const element of popped ? [output[1]] : method === "removeBulk" ? output : []) {
      if (once.has(element)) exits.set(element, operation);
    }
  }
  return exits;
}
