// Tasks that go wrong, and tasks that work beside them.

import { moduleTask } from "../../mod.ts";
import { RUNTIME } from "../../spec/tools/runner/platform.ts";
import { type Shared, subjectNamed } from "./subjects.ts";

function overflow(): never {
  throw overflow(); // Not a tail call, which JavaScriptCore would turn into a loop.
}

/** Each engine has its own words for it. */
function overflowMessage(): string {
  try {
    overflow();
  } catch (error) {
    return (error as Error).message;
  }
}

/** Each fault, and a part of the message that its caller gets. */
export const FAULTS = {
  throw: {
    message: "injected",
    strike() {
      throw new Error("injected");
    },
  },
  overflow: { message: overflowMessage(), strike: overflow },
  denoExit: { message: "Deno.exit(3)", strike: () => Deno.exit(3) },
  processExit: { message: "exit(3)", strike: () => process.exit(3) },
  selfClose: { message: "self.close()", strike: () => self.close() },
  rejection: {
    message: "injected",
    strike() {
      Promise.reject(new Error("injected"));
      throw new Error("not the error that is left unhandled");
    },
  },
  microtask: {
    message: "injected",
    strike() {
      queueMicrotask(FAULTS.throw.strike);
      throw new Error("not the error that is left uncaught");
    },
  },
};

export type Fault = keyof typeof FAULTS;

const EXITS_BY_RUNTIME: Record<typeof RUNTIME, Fault[]> = {
  deno: ["denoExit", "processExit", "selfClose"],
  node: ["processExit"],
  bun: ["processExit"],
  browser: ["selfClose"],
};

/** The ways in which code can end its own thread on this runtime. */
export const EXITS = EXITS_BY_RUNTIME[RUNTIME];

/** Adds `n`, and then commits `fault`, inside `callback` if that is given. */
export function addThenFail(
  subjectName: string,
  collection: Shared,
  n: number,
  fault: Fault,
  callback?: string,
): void {
  const subject = subjectNamed(subjectName);
  subject.add(collection, n);
  if (callback === undefined) FAULTS[fault].strike();
  else subject.callbacks[callback](collection, FAULTS[fault].strike);
}

/** Takes the lock, sets `signal[0]`, and commits `fault` a little later. */
export function failHoldingLock(
  subjectName: string,
  collection: Shared,
  callback: string,
  fault: Fault,
  signal: Int32Array,
): void {
  subjectNamed(subjectName).callbacks[callback](collection, () => {
    Atomics.store(signal, 0, 1);
    Atomics.notify(signal, 0);
    Atomics.wait(signal, 0, 1, 5); // Either order is right; this makes the hard one likely.
    FAULTS[fault].strike();
  });
}

/** Inside `callback`, so with the lock, sets `gate[0]` to 1, waits for it to change, and sets it to 3. */
export function lingerWithLock(
  subjectName: string,
  collection: Shared,
  callback: string,
  gate: Int32Array,
): void {
  subjectNamed(subjectName).callbacks[callback](collection, () => {
    if (Atomics.compareExchange(gate, 0, 0, 1) !== 0) return;
    Atomics.wait(gate, 0, 1);
    Atomics.store(gate, 0, 3);
  });
}

/** Adds `from`, `from + 1` and so on, in bursts, until `stop[0]` is set. Returns how many. */
export function keepAdding(
  subjectName: string,
  collection: Shared,
  from: number,
  stop: Int32Array,
): number {
  const { add } = subjectNamed(subjectName);
  let count = 0;
  do add(collection, from + count++); while (
    count % 4 || Atomics.wait(stop, 0, 0, 5) === "timed-out"
  );
  return count;
}

/** An overflow costs far more than a level of the stack, so only one level in so many is tried. */
const STRIDE = 16;

/**
 * Recurses until the stack overflows, and tries `operation` on the way back until it returns. So
 * the overflow strikes all along it, at points that differ with the first `level`.
 */
function fromFullStack(operation: () => unknown, level: number): boolean {
  try {
    if (fromFullStack(operation, level + 1)) return true;
    if (level % STRIDE !== 0) return false;
    operation();
    return true;
  } catch {
    return false;
  }
}

/** Adds `numbers` and then removes the last `removals`, each with as little stack as it can. */
export function workOnFullStack(
  subjectName: string,
  collection: Shared,
  numbers: number[],
  removals: number,
): void {
  const { add, removeLast } = subjectNamed(subjectName);
  const steps = [
    ...numbers.map((n) => () => add(collection, n)),
    ...Array.from({ length: removals }, () => () => removeLast(collection)),
  ];
  // The stack is filled once, and the steps start from just enough room for them.
  let next = 0;
  fromFullStack(() => {
    for (; next < steps.length; next++) {
      if (!fromFullStack(steps[next], next)) throw new RangeError("The step needs more room");
    }
  }, 0);
}

/** `fn`, which this module exports, as a task. */
export function task<F extends (...args: never[]) => unknown>(fn: F) {
  return moduleTask<F>(import.meta.url, fn.name);
}
