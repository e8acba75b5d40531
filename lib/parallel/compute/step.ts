// The protocol of stages and ends. An end is a step, `(accumulator, element) => accumulator`, and a
// stage wraps the step after it. A step returns a promise only when a task has, and is not called
// again until that has settled.
//
// The functions that make steps are kernels (see `Build`): each pipeline has its own copies, so the
// engine fuses the whole chain, with the tasks, into one loop.

import type { Build } from "../../runtime/private_copies.ts";
import type { TaskFunction } from "../../locale/task.ts";
import type { Plan } from "./plan.ts";

export type Step<A = unknown> = (accumulator: A, element: unknown) => A | Promise<A>;

/** A task with its arguments in place. It gives a `Promise` for any thenable, and heeds a stop. */
export type Call = (first?: unknown, second?: unknown) => unknown;

/** What a stage or an end is made from, on one thread. */
export interface Setting {
  readonly plan: Plan;
  readonly args: unknown[];
  readonly build: Build;
  /** The operation's task number `index`, which is given `inputs` values and then `args`. */
  call(index: number, inputs: 0 | 1 | 2, args: unknown[]): Call;
}

/** Idle threads, as a walk sees them. */
export interface Helpers {
  /** Element 0 is above 0 while a thread may be idle. */
  readonly idle: Int32Array;
  /** Gives what `split` returns to an idle thread, if this is a good time. */
  offer(split: () => unknown[]): void;
  /** Names the step for an array of nodes that another thread has offered. */
  accept(step: Step): void;
}

export interface StageSetting extends Setting {
  readonly helpers: Helpers;
  /** Whether the end may stop before the elements do. */
  readonly stopsEarly: boolean;
  /** A loop that may be long calls it now and then, to heed a stop and let results out. */
  tick(): void;
}

export type Stage = (next: Step, setting: StageSetting) => Step;

export interface EndSetting<P> extends Setting {
  /** Sends a partial result in the middle of a chunk. */
  spill(partial: P): void;
  /** Resolves when there is room for more results. */
  room(): Promise<void>;
}

/** Folds elements into an `A`, and closes that into a `P` that can travel. */
export interface Accumulator<A, P> {
  start(): A | Promise<A>;
  readonly step: Step<A>;
  close(accumulator: A): P | Promise<P>;
  tick?(): void;
}

export interface End<A = unknown, P = unknown> {
  /** Whether the result is the same in any order. */
  readonly commutes?: boolean;
  /** Whether it may want only the first results. */
  readonly stopsEarly?: boolean;
  open(setting: EndSetting<P>): Accumulator<A, P>;
  /** For an error that matters only if nothing before it decides the result. */
  failed?(error: unknown): P;
  /** Makes one partial result of consecutive ones, or of none. */
  merge?(partials: readonly P[]): P | Promise<P>;
  /** As `merge`, for an end that needs a task for it, and so a thread other than the caller's. */
  mergeByTask?(partials: readonly P[], setting: Setting): P | Promise<P>;
}

/** Thrown by a step to end its chunk, since `partial` decides the result. */
export class Decision {
  constructor(readonly partial: unknown) {}
}

/** Thrown by an end that finds the pipeline itself to be wrong. */
export class Misuse extends TypeError {}

/**
 * Finishes a loop that has met a promise. `advance` goes on from where it stopped, and returns at
 * the next promise. Chaining those instead would hold memory for each.
 */
export async function resume<A>(pending: Promise<A>, advance: (accumulator: A) => A | Promise<A>) {
  let accumulator: A | Promise<A> = pending;
  while (accumulator instanceof Promise) accumulator = advance(await accumulator);
  return accumulator;
}

/** Calls `then(accumulator, value, element)` once there is a value. */
export function after<A>(
  pending: Promise<unknown>,
  then: (accumulator: A, value: unknown, element: unknown) => A | Promise<A>,
  accumulator: A,
  element?: unknown,
): Promise<A> {
  return pending.then((value) => then(accumulator, value, element));
}

export type Resume = typeof resume;
export type After = typeof after;

/** The kernel of a `Call`. Spreading the arguments would cost more than a short task. */
export function caller(
  task: TaskFunction,
  inputs: 0 | 1 | 2,
  args: unknown[],
  cancelFlag: Int32Array,
  checkCancel: () => void,
): Call {
  const [a, b, c, d] = args;
  const forms: Call[][] = [
    [() => task()],
    [
      (x) => task(x),
      (x) => task(x, a),
      (x) => task(x, a, b),
      (x) => task(x, a, b, c),
      (x) => task(x, a, b, c, d),
      (x) => task(x, ...args),
    ],
    [
      (x, y) => task(x, y),
      (x, y) => task(x, y, a),
      (x, y) => task(x, y, a, b),
      (x, y) => task(x, y, ...args),
    ],
  ];
  const invoke = forms[inputs][args.length] ?? forms[inputs].at(-1);
  return (x, y) => {
    if ((cancelFlag[0] & 1) !== 0) checkCancel();
    const result = invoke(x, y) as PromiseLike<unknown> | null;
    const thenable = typeof result === "object" && result !== null &&
      typeof result.then === "function";
    return thenable ? Promise.resolve(result) : result;
  };
}
