// A driver performs the calls of a generated program on one kind of collection, and judges them.

import { checkLinearizable, formatHistory, type History, type Model } from "../../checker/mod.ts";
import type { Awaitable, Subject } from "../../runner/subject.ts";

/** A method's name and its arguments, with numbers in place of elements. */
export type Call = readonly [method: string, ...args: unknown[]];

export interface Program<C extends Call = Call> {
  /** How many elements the collection has before the threads start. */
  readonly size: number;
  /** For a bounded collection. */
  readonly cap?: number;
  /** The calls of each thread. */
  readonly threads: readonly (readonly C[])[];
}

export interface Driver<S extends Subject, Instance, C extends Call> {
  /** An instance as the program finds it. */
  make(subject: S, program: Program<C>): Awaitable<Instance>;
  /** The call's result, with numbers in place of elements. */
  perform(subject: S, instance: Instance, call: C): unknown;
  contents(subject: S, instance: Instance): Awaitable<unknown[]>;
  /** Throws unless the history is right. Its last call is a `toArray` that gave the contents. */
  judge(program: Program<C>, history: History<C>): void;
}

/** The result of a wait that timed out. Its thread then makes no more calls. */
export const GAVE_UP = "timed out";

/** Reserving the default, a gibibyte, for each schedule would be slow. */
export function smallMemory({ features }: Subject): { maxBytes?: number } {
  return features.includes("memory") ? { maxBytes: 2 ** 22 } : {};
}

/** The result of `call`, or `name` if it throws an error of that name. */
export function orError(name: string, call: () => unknown): unknown {
  try {
    return call();
  } catch (error) {
    if (error instanceof Error && error.name === name) return name;
    throw error;
  }
}

/** Throws unless `model` allows `history` from the state `initial`. */
export function judgeBy<S, C>(
  { step, key }: Pick<Model<S, C>, "step" | "key">,
  initial: S,
  history: History<C>,
): void {
  const model = { init: () => initial, step, key };
  // The history is short, and the explorer's watchdog ends a check that is not.
  const { verdict } = checkLinearizable(model, history, { timeout: Infinity });
  if (verdict !== "ok") throw new Error(`Not linearizable\n\n${formatHistory(history)}`);
}
