// Dropping just any operation soon leaves "a pop gave what nobody pushed": illegal, but not what
// went wrong. So only operations that cancel out are dropped, such as a read, or a push and its pop.

import { checkArguments, type LinearizabilityOptions } from "./check.ts";
import type { History, Model, Operation } from "./history.ts";
import { Search } from "./search.ts";

/**
 * A smaller history that is illegal for the same reason: it ends at the first result that cannot
 * be explained, and lacks the operations that cancel out before it. When time runs out it gives the
 * smallest so far. A history that is not found illegal comes back whole.
 */
export function shrinkHistory<S, I, O>(
  model: Model<S, I, O>,
  history: History<I, O>,
  options: LinearizabilityOptions = {},
): History<I, O> {
  const deadline = checkArguments("shrink a history", model, history, options);
  const judge = (part: History<I, O>) => new Search(model, part).run(deadline);
  const isIllegal = (part: History<I, O>) => judge(part).verdict === "illegal";
  if (!isIllegal(history)) return history;

  const end = firstIllegalTime(history, isIllegal);
  if (end === undefined) return history;
  const prefix = upTo(history, end);
  const culprits = prefix.filter((operation) => operation.return === end);
  const innocent = prefix.map((operation) =>
    operation.return === end ? open(operation) : operation
  );
  const witness = judge(innocent);
  if (witness.verdict !== "ok") return prefix;

  const replay = (order: number[]) => statesAlong(model, order.map((index) => innocent[index]));
  const operationsOf = (order: number[]) =>
    prefix.filter((operation, index) => order.includes(index) || culprits.includes(operation));
  /** The final state, and whether each culprit's result was right at some other time. */
  const reasonOf = (states: S[]) =>
    culprits.map(({ input, output }) => states.some((state) => model.step(state, input, output)[0]))
      .join() + model.key(states.at(-1)!);

  let order = witness.order;
  const reason = reasonOf(replay(order)!);
  for (let shrunk = true; shrunk;) {
    shrunk = false;
    for (const shorter of shorterOrders(order, replay(order)!.map((state) => model.key(state)))) {
      if (performance.now() >= deadline) break;
      const states = replay(shorter);
      if (!states || reasonOf(states) !== reason || !isIllegal(operationsOf(shorter))) continue;
      order = shorter;
      shrunk = true;
      break;
    }
  }
  return operationsOf(order);
}

function open<I, O>(operation: Operation<I, O>): Operation<I, O> {
  return { ...operation, output: undefined, return: Infinity };
}

/** The history as it stood at `time`. */
function upTo<I, O>(history: History<I, O>, time: number): History<I, O> {
  return history.filter(({ call }) => call <= time)
    .map((operation) => operation.return <= time ? operation : open(operation));
}

/** A history that has turned illegal stays so, which allows a binary search. */
function firstIllegalTime<I, O>(
  history: History<I, O>,
  isIllegal: (part: History<I, O>) => boolean,
): number | undefined {
  const times = history.map((each) => each.return).filter(Number.isFinite).sort((a, b) => a - b);
  let [lo, hi] = [0, times.length];
  while (lo < hi) {
    const middle = (lo + hi) >>> 1;
    if (isIllegal(upTo(history, times[middle]))) hi = middle;
    else lo = middle + 1;
  }
  return times[lo];
}

/** The state before each operation and after the last, if the model allows them all. */
function statesAlong<S, I, O>(model: Model<S, I, O>, order: History<I, O>): S[] | undefined {
  const states = [model.init()];
  for (const { input, output } of order) {
    const [legal, next] = model.step(states.at(-1)!, input, output);
    if (!legal) return undefined;
    states.push(next);
  }
  return states;
}

/** `order` without a stretch that returns to the same state, or without one or two operations. */
function* shorterOrders(order: number[], stateKeys: string[]): Generator<number[]> {
  for (let length = order.length; length > 1; length--) {
    for (let i = 0; i + length <= order.length; i++) {
      if (stateKeys[i] === stateKeys[i + length]) yield order.toSpliced(i, length);
    }
  }
  for (let gap = 0; gap < order.length; gap++) {
    for (let i = 0; i + gap < order.length; i++) {
      yield order.filter((_, position) => position !== i && position !== i + gap);
    }
  }
}
