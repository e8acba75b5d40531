// Made-up histories for testing the checker, and a judge that is too simple to be wrong.

import { DistDeque, List, SortedMap } from "../../mod.ts";
import { fc } from "../deps.ts";
import { type Call, perform } from "../tools/support/mirror.ts";
import { shuffled } from "../tools/support/order.ts";
import { orErrorName } from "../tools/support/shared_checks.ts";
import { type History, isOpen, type Model, type Operation } from "../tools/checker/history.ts";
import { dequeModel, listModel, mapModel } from "../tools/checker/models.ts";

/** A model, a real collection that behaves so, and calls for both. */
export interface Machine {
  model: Model<unknown, Call>;
  start(): (call: Call) => unknown;
  /** Calls, with `x` where they take an element. */
  calls(x: number): Call[];
}

function running(make: () => object): Machine["start"] {
  return () => {
    const collection = make();
    return (call) => perform(collection, call);
  };
}

function deque(cap: number, calls: Machine["calls"]): Machine {
  const model = dequeModel(cap) as Machine["model"];
  return { model, start: running(() => new DistDeque({ cap })), calls };
}

const atBothEnds = (
  x: number,
): Call[] => [["pushBack", x], ["pushFront", x], ["popBack"], ["popFront"]];

const everyDequeCall = (x: number): Call[] => [
  ...atBothEnds(x),
  ...atBothEnds(x),
  ["addBulk", [x, x + 1000]],
  ["removeBulk", 2],
  ["peekFront"],
  ["peekBack"],
  ["contains", x - 1],
  ["toArray", "FIFO"],
  ["getSize"],
  ["clear"],
  ["close"],
];

export const MACHINES: Record<string, Machine> = {
  queue: deque(-1, (x) => [["pushBack", x], ["popFront"]]),
  deque: deque(-1, atBothEnds),
  "whole deque": deque(-1, everyDequeCall),
  "bounded deque": deque(2, everyDequeCall),
  list: {
    model: listModel() as Machine["model"],
    start: running(() => new List()),
    calls: (x) => [
      ["pushBack", x],
      ["insert", x % 2, x],
      ["set", x % 2, x],
      ["popBack"],
      ["getAndRemove", 0],
      ["get", x % 2],
      ["remove", x - 1],
      ["find", x - 2],
    ],
  },
  map: {
    model: mapModel() as Machine["model"],
    start: running(() => new SortedMap()),
    calls: (x) => [
      ["addOrSet", x % 3, x],
      ["add", x % 3, x],
      ["set", x % 3, x],
      ["get", x % 3],
      ["remove", x % 3],
      ["popFirst"],
    ],
  },
};

/** How one operation goes. Times are small whole numbers, so that they often coincide. */
interface Step {
  choice: number;
  /** Before the call, from the call to the effect, and from the effect to the return. */
  delays: [number, number, number];
  fate: "returns" | "unanswered" | "lost";
  /** Moves the effect, perhaps outside the call. The history may then be illegal. */
  skew: number;
}

export function steps(fate: fc.Arbitrary<Step["fate"]>, skew: fc.Arbitrary<number>) {
  const delays = fc.tuple(fc.nat(2), fc.nat(3), fc.nat(3));
  return fc.record({ choice: fc.nat(1000), delays, fate, skew });
}

/** Deals `steps` out to the clients, and runs them on a real collection. */
export function simulate(
  machine: Machine,
  clients: number,
  steps: readonly Step[],
  distinctElements = Infinity,
): Operation<Call>[] {
  const free = new Array<number>(clients).fill(0);
  const planned = steps.map(({ choice, delays: [idle, before, after], fate, skew }, i) => {
    const client = i % clients;
    const calls = machine.calls(i % distinctElements);
    const call = free[client] + idle;
    free[client] = call + before + after;
    const end = fate === "returns" ? free[client] : Infinity;
    const input = calls[choice % calls.length];
    const operation: Operation<Call> = { client, input, output: undefined, call, return: end };
    return { operation, fate, effect: call + before + skew };
  });
  const run = machine.start();
  for (const { operation, fate } of planned.toSorted((a, b) => a.effect - b.effect)) {
    if (fate === "lost") continue;
    const output = orErrorName(run, operation.input);
    if (fate === "returns") operation.output = output;
  }
  return planned.map(({ operation }) => operation);
}

/** Legal histories of 100 operations by 5 clients. Of 20 open ones, about half took effect. */
export function longHistories(machine: Machine): fc.Arbitrary<Operation<Call>[]> {
  const open = steps(fc.constantFrom("unanswered", "lost"), fc.constant(0));
  const completed = steps(fc.constant("returns"), fc.constant(0));
  const exactly = (step: fc.Arbitrary<Step>, n: number) =>
    fc.array(step, { minLength: n, maxLength: n });
  return fc.noBias(fc.tuple(exactly(open, 20), exactly(completed, 80), fc.nat()))
    .map(([open, completed, seed]) =>
      simulate(machine, 5, shuffled([...open, ...completed], seed))
    );
}

/** `history` with an impossible result for its last pop, which leaves the most to rule out. */
export function spoilt(history: History<Call>): History<Call> {
  const last = history.findLastIndex((each) => !isOpen(each) && each.input[0].startsWith("pop"));
  return history.with(last, { ...history[last], output: "impossible" });
}

/** Tries every order, with no memory and no hints. */
export function someOrderWorks<S, I>(
  model: Model<S, I>,
  history: History<I>,
  state = model.init(),
): boolean {
  return history.every(isOpen) || history.some((next, i) => {
    if (history.some((other) => other.return < next.call)) return false;
    const [legal, after] = model.step(state, next.input, next.output);
    return legal && someOrderWorks(model, history.toSpliced(i, 1), after);
  });
}
