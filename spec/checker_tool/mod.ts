// The contracts of the linearizability checker, which the concurrent contracts rely on.

import { type Contract, defineContracts, defineTask } from "../tools/runner/contract.ts";
import { assert, assertRejects, assertStringIncludes, assertThrows, fc } from "../deps.ts";
import { assertSame } from "../tools/support/exact.ts";
import { isOpen } from "../tools/checker/history.ts";
import {
  assertLinearizable,
  checkLinearizable,
  countOverlaps,
  type DequeCall,
  dequeModel,
  formatHistory,
  type History,
  type Model,
  newClock,
  type Operation,
  Recorder,
  shrinkHistory,
} from "../tools/checker/mod.ts";
import { longHistories, MACHINES, simulate, someOrderWorks, spoilt, steps } from "./simulation.ts";
import { shuffled } from "../tools/support/order.ts";
import { plant, Planted } from "../tools/support/shared_checks.ts";
import type { Subject } from "../tools/runner/subject.ts";

const origin = "Cloister";

/** A verdict that a contract relies on must not turn on how fast this thread runs. */
const UNHURRIED = { timeout: Infinity };

const anyFate = fc.constantFrom("returns", "returns", "returns", "unanswered", "lost");
const anySkew = fc.oneof(fc.constant(0), fc.integer({ min: -12, max: 12 }));

/** With a queue or a list, some illegal histories of this length take too long to rule out. */
const LONG = ["deque", "map"];

/** Short enough to judge by trying every order. About a third are illegal. */
const shortHistories = fc.tuple(
  fc.constantFrom(...Object.keys(MACHINES)),
  fc.integer({ min: 1, max: 4 }),
  fc.noBias(fc.array(steps(anyFate, anySkew), { minLength: 4, maxLength: 9 })),
  fc.constantFrom(2, Infinity, Infinity),
).map(([name, ...rest]) => ({ name, history: simulate(MACHINES[name], ...rest) }));

/** One operation after another, each with its result. */
function sequence(calls: [DequeCall, unknown][]): Operation<DequeCall>[] {
  return calls.map(([input, output], i) => (
    { client: i % 2, input, output, call: 2 * i, return: 2 * i + 1 }
  ));
}

function assertExplains<I>(model: Model<unknown, I>, history: History<I>, order: History<I>): void {
  assertSame(new Set(order).size, order.length, "the number of different operations");
  assert(history.every((each) => isOpen(each) || order.includes(each)), "An operation is missing");
  let state = model.init();
  for (const [i, { input, output, call }] of order.entries()) {
    assert(order.slice(i).every((later) => later.return >= call), "The order goes against time");
    const [legal, next] = model.step(state, input, output);
    assert(legal, "The model refuses the order");
    state = next;
  }
}

/** Every thread is inside its first operation at once, and no two are inside their second. */
const meetInside = defineTask(
  import.meta.url,
  function meetInside({ index, count, meet }, clock: SharedArrayBuffer) {
    const recorder = new Recorder<string>(clock, index);
    recorder.lineUp(count);
    recorder.record("together", meet);
    for (let turn = 0; turn < count; turn++) {
      meet();
      if (turn === index) recorder.record("alone", () => {});
    }
    return recorder.history;
  },
);

/** The contracts of `checkLinearizable` and the tools around it. */
export const checkerContracts: Contract<Subject>[] = defineContracts(import.meta.url, [{
  id: "LIN-1",
  statement: "The verdict is that of trying every order, with the model's hints and without.",
  origin,
  cases: 300,
  property: () =>
    fc.property(shortHistories, fc.nat(), ({ name, history }, seed) => {
      const { model } = MACHINES[name];
      const expected = someOrderWorks(model, history) ? "ok" : "illegal";
      for (const each of [model, { ...model, hints: undefined }]) {
        const { verdict, order } = checkLinearizable(each, shuffled(history, seed), UNHURRIED);
        if (verdict !== expected) {
          throw new Error(
            `This is ${expected}, but is judged ${verdict}:\n${formatHistory(history)}`,
          );
        }
        if (verdict === "ok") assertExplains(model, history, order);
      }
    }),
}, {
  id: "LIN-2",
  statement: "It decides 100 operations of 5 clients, a fifth of them open, legal or not.",
  origin,
  cases: 1,
  property: () =>
    fc.property(
      fc.tuple(...LONG.map((name) => longHistories(MACHINES[name]))),
      (histories) =>
        histories.forEach((history, i) => {
          const { model } = MACHINES[LONG[i]];
          const { verdict, order } = checkLinearizable(model, history, UNHURRIED);
          assertSame(verdict, "ok");
          assertExplains(model, history, order);
          assertSame(checkLinearizable(model, spoilt(history), UNHURRIED).verdict, "illegal");
        }),
    ),
}, {
  id: "LIN-3",
  statement: "A search that runs out of time gives unknown; a long calm history needs little.",
  origin,
  cases: 1,
  property: () =>
    fc.property(fc.nat(20), (timeout) => {
      const calm = sequence(
        Array.from({ length: 20_000 }, () => [["popBack"], [false, undefined]]),
      );
      const { verdict, explored } = checkLinearizable(dequeModel(), calm, UNHURRIED);
      assertSame([verdict, explored], ["ok", calm.length + 1]);

      // 30! orders of pushes, and only then a pop that none of them explains.
      const wild = sequence(Array.from({ length: 30 }, (_, x) => [["pushBack", x], true]))
        .map((push, client) => ({ ...push, client, call: 0, return: 1 }));
      wild.push({ client: 0, input: ["popBack"], output: [true, -1], call: 2, return: 3 });
      const model = { ...dequeModel(), hints: undefined };
      assertSame(checkLinearizable(model, wild, { timeout }).verdict, "unknown");
    }),
}, {
  id: "LIN-4",
  statement: "A shrunk history is still illegal, and a legal one comes back whole.",
  origin,
  cases: 150,
  property: () =>
    fc.property(shortHistories, ({ name, history }) => {
      const { model } = MACHINES[name];
      const shrunk = shrinkHistory(model, history, UNHURRIED);
      if (someOrderWorks(model, history)) return assertSame(shrunk, history);
      if (someOrderWorks(model, shrunk)) {
        throw new Error(`This is legal:\n${formatHistory(shrunk)}`);
      }
      assert(shrunk.every(({ input }) => history.some((each) => each.input === input)));
    }),
}, {
  id: "LIN-4",
  statement: "Shrinking drops what cancels out, and keeps the cause.",
  origin,
  cases: 20,
  property: () =>
    fc.property(fc.array(fc.nat(4), { maxLength: 20 }), (places) => {
      const twice: [DequeCall, unknown][] = [
        [["pushBack", -1], true],
        [["popFront"], [true, -1]],
        [["popFront"], [true, -1]],
      ];
      const noise = (place: number) =>
        places.flatMap((at, x): typeof twice =>
          at === place ? [[["pushBack", x], true], [["popBack"], [true, x]]] : []
        );
      const history = sequence([...twice.flatMap((call, i) => [...noise(i), call]), ...noise(3)]);
      const shrunk = shrinkHistory(dequeModel(), history, UNHURRIED);
      assertSame(shrunk.map(({ input, output }) => [input, output]), twice);
    }),
}, {
  id: "LIN-5",
  statement: "A history prints as a table, with a column a thread and time running down.",
  origin,
  cases: 5,
  property: () =>
    fc.property(fc.nat(), (seed) => {
      const history = [
        { client: 2, input: ["pushBack", 1], output: true, call: 0, return: 1 },
        { client: 2, input: ["popBack"], output: [true, 1], call: 2, return: 5 },
        { client: 10, input: ["getSize"], output: 1, call: 3, return: 4 },
        { client: 10, input: ["clear"], output: undefined, call: 6, return: Infinity },
      ];
      assertSame(formatHistory(shuffled(history, seed)).split("\n"), [
        "| thread 2           | thread 10     |",
        "| ------------------ | ------------- |",
        "| pushBack(1) → true |               |",
        "| popBack()          |               |",
        "| :                  | getSize() → 1 |",
        "| → [ true, 1 ]      |               |",
        "|                    | clear() → ?   |",
      ]);
    }),
}, {
  id: "LIN-6",
  statement: "A recorder stamps calls and returns, and leaves an operation that throws open.",
  origin,
  cases: 5,
  property: () =>
    fc.asyncProperty(fc.jsonValue(), async (value) => {
      const recorder = new Recorder<string>(newClock(), "a");
      const slow = recorder.recordAsync("slow", () => Promise.resolve(value));
      recorder.record("void", () => {});
      assertSame(await slow, value);
      assertThrows(() => recorder.record("throws", plant), Planted);
      await assertRejects(() => recorder.recordAsync("rejects", plant), Planted);
      assertSame(recorder.history.map(Object.values), [
        ["a", "slow", value, 0, 3],
        ["a", "void", null, 1, 2],
        ["a", "throws", undefined, 4, Infinity],
        ["a", "rejects", undefined, 5, Infinity],
      ]);
    }),
}, {
  id: "LIN-6",
  statement: "Stamps from several threads are all different, and show which operations overlapped.",
  origin,
  concurrent: true,
  property: ({ parallel }) =>
    fc.asyncProperty(fc.integer({ min: 2, max: 3 }), async (threads) => {
      const history = (await parallel(threads, meetInside, newClock())).flat();
      const stamps = history.flatMap((each) => [each.call, each.return]).sort((a, b) => a - b);
      assertSame(stamps, [...Array(4 * threads).keys()], "the stamps");
      assertSame(countOverlaps(history), threads - 1, "the number of overlaps");
    }),
}, {
  id: "LIN-7",
  statement: "assertLinearizable records until operations overlap, and throws a table if illegal.",
  origin,
  cases: 5,
  property: () =>
    fc.asyncProperty(fc.integer({ min: 1, max: 50 }), async (needed) => {
      const calm = sequence([[["pushBack", 1], true], [["getSize"], 1]]);
      const overlapping = calm.map((each) => ({ ...each, call: 0 }));
      let rounds = 0;
      await assertLinearizable(dequeModel(), () => ++rounds < needed ? calm : overlapping);
      assertSame(rounds, needed, "the number of rounds");
      await assertRejects(() => assertLinearizable(dequeModel(), () => calm), Error, "overlapped");
      const { message } = await assertRejects(() => assertLinearizable(dequeModel(0), () => calm));
      assertStringIncludes(message, formatHistory(calm.slice(0, 1)));
    }),
}, {
  id: "LIN-8",
  statement: "A bad model, history or option is an error that names it.",
  origin,
  cases: 5,
  property: () =>
    fc.property(fc.constantFrom(-1, NaN), (bad) => {
      const [model, [push]] = [dequeModel(), sequence([[["pushBack", 1], true]])];
      const check = checkLinearizable as (...args: unknown[]) => unknown;
      assertSame(checkLinearizable(model, []).verdict, "ok");
      assertThrows(() => check({ ...model, key: bad }, []), TypeError, "model.key");
      assertThrows(() => check(model, bad), TypeError, "history");
      assertThrows(() => check(model, [push, null]), TypeError, "operation 1");
      assertThrows(() => check(model, [{ ...push, return: bad }]), RangeError, "operation 0");
      assertThrows(() => check(model, [{ ...push, input: ["shove"] }]), TypeError, "shove");
      assertThrows(() => check(model, [], { timeout: bad }), RangeError, "timeout");
      assertThrows(() => check(model, [], { timeOut: 1 }), TypeError, "timeOut");
      assertThrows(() => new Recorder(new SharedArrayBuffer(1), 0), TypeError, "newClock");
    }),
}]);
