import { type DequeCall, dequeModel, type History } from "../../checker/mod.ts";
import type { DequeLike, DequeSubject, Taken } from "../../../collection/subject.ts";
import { assertSameBag } from "../../support/exact.ts";
import { decode, elementOf, upTo } from "./alphabet.ts";
import { type Driver, GAVE_UP, judgeBy, smallMemory } from "./driver.ts";

export type DequeProgramCall =
  | DequeCall
  | readonly ["add" | "put" | "putSync", number]
  | readonly ["remove" | "take" | "takeSync"]
  | readonly ["addBulk", readonly number[], "from an iterator"];

/** In virtual ms, which pass only while no thread can get on. */
const TIMEOUT = 1000;
/** A waiter that polls is done sooner. One that takes this long was woken by a time-out. */
const LATE = 50;

async function perform(
  { eltType }: DequeSubject,
  deque: DequeLike,
  [method, argument, iterates]: DequeProgramCall,
): Promise<unknown> {
  const call = (...args: unknown[]) => Reflect.get(deque, method).apply(deque, args);
  const element = (n: unknown) => elementOf(eltType, n as number);
  const taken = ([found, elt]: Taken) => [found, found ? decode(eltType, elt) : elt];
  switch (method) {
    case "add":
    case "pushBack":
    case "pushFront":
    case "contains":
      return call(element(argument));
    case "addBulk": {
      const elts = argument.map(element);
      return call(iterates ? elts.values() : elts);
    }
    case "removeBulk":
    case "toArray":
      return (await call(argument)).map((elt: unknown) => decode(eltType, elt));
    case "getSize":
    case "clear":
    case "close":
      return call();
    case "put":
    case "putSync":
      return wait(method, () => call(element(argument), { timeout: TIMEOUT }));
    case "take":
    case "takeSync":
      return wait(method, async () => taken(await call({ timeout: TIMEOUT })));
    default:
      return taken(await call());
  }
}

async function wait(method: string, call: () => unknown): Promise<unknown> {
  const start = performance.now();
  const result = await call();
  const waited = performance.now() - start;
  if (waited < LATE) return result;
  if (waited >= TIMEOUT && [result].flat()[0] === false) return GAVE_UP;
  throw new Error(`A lost wake-up: ${method} ended only because ${waited} ms had passed`);
}

/** A wait acts as a pop or a push, at an instant when it need not wait. */
function withWaits(cap: number | undefined) {
  const { step, key } = dequeModel(cap);
  type State = Parameters<typeof step>[0];
  return {
    key,
    step(state: State, call: DequeProgramCall, output: unknown): readonly [boolean, State] {
      const takes = call[0].startsWith("take");
      if (!takes && !call[0].startsWith("put")) return step(state, call as DequeCall, output);
      const mustWait = !state.closed && state.items.length === (takes ? 0 : cap);
      if (mustWait || output === GAVE_UP) return [mustWait && output === GAVE_UP, state];
      return step(state, takes ? ["popFront"] : ["pushBack", call[1] as number], output);
    },
  };
}

export const dequeDriver: Driver<DequeSubject, DequeLike, DequeProgramCall> = {
  async make(subject, { size, cap }) {
    const deque = await subject.make({ ...smallMemory(subject), ...cap ? { cap } : {} });
    for (const n of upTo(size)) await deque.add(elementOf(subject.eltType, n));
    return deque;
  },
  perform,
  async contents({ eltType }, deque) {
    return await Array.fromAsync(deque.these("FIFO"), (elt) => decode(eltType, elt));
  },
  judge({ size, cap }, history) {
    // A wait must still have had reason to wait at the moment that it gave up.
    const narrowed = history.map((each) =>
      each.output === GAVE_UP ? { ...each, call: each.return } : each
    );
    judgeBy(withWaits(cap), { items: upTo(size), closed: false }, narrowed);
  },
};

/** What was accepted, and what was removed or is left. */
function accounts(history: History<DequeProgramCall>): [added: unknown[], seen: unknown[]] {
  const added = history.flatMap(({ input: [method, offered], output }) =>
    method.startsWith("add") ? [offered].flat().slice(0, Number(output)) : []
  );
  const seen = history.flatMap(({ input: [method], output }) => {
    if (method.startsWith("add")) return [];
    const results = output as unknown[];
    return method !== "remove" ? results : results[0] ? [results[1]] : [];
  });
  return [added, seen];
}

/** A Collection promises no order, and no atomic bulk calls. */
export const collectionDriver: typeof dequeDriver = {
  ...dequeDriver,
  async contents({ eltType }, collection) {
    return await Array.fromAsync(collection.these(), (elt) => decode(eltType, elt));
  },
  judge({ size }, history) {
    const [added, seen] = accounts(history);
    assertSameBag(seen, [...upTo(size), ...added]);
  },
};
