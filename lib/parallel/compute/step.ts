// The protocol of stages and ends. An end is a step, `(accumulator, element) => accumulator`, and a
// stage wraps the step after it. A step returns a promise only when a task has, and is not called
// again until that has settled.
//
// The functions that make steps are kernels (see `build`): each pipeline has its own copies, so the
// engine fuses the whole chain, with the tasks, into one loop. A thread keeps the chain for later
// runs, so a step must reach whatever belongs to one run through its setting.

import type { Demand } from "../../sync/demand.ts";
import type { Batch } from "../data/batch.ts";
import type { Plan } from "./plan.ts";

export type Step<A = unknown> = (accumulator: A, element: unknown) => A | Promise<A>;

/** A task with its arguments in place. It gives a `Promise` for any thenable. */
export type Call = (first?: unknown, second?: unknown) => unknown;

/** The run that a chain is serving. */
export interface RunContext {
  readonly plan: Plan;
  readonly demand: Demand;
  /** How many workers a loop may give `partMs` of work each. It is 0 until the chunk proves slow. */
  takers(partMs: number): number;
  /** Copies for another thread, if they would do just as well as `values`, and cost under `ms`. */
  copyOf(values: unknown[], ms: number): unknown[] | undefined;
  /**
   * Gives each part to a worker that `demand` has reserved. The parts come next in the order of the
   * results, so the stage goes on behind them, with the accumulator that is returned.
   */
  give(stage: number, parts: Batch[], accumulator: unknown): unknown;
  /** As `give`, but the parts go back to whoever sent the chunk. */
  giveBack(stage: number, parts: Batch[], accumulator: unknown): unknown;
  /** Sends a partial result in the middle of a chunk. */
  sendPartial(partial: unknown): void;
  /** Resolves when there is room for more results. */
  room(): Promise<void>;
}

/** What a stage or an end is made from, on one thread. */
export interface Setting {
  /** Its place in the chain. */
  readonly index: number;
  /** Changes from run to run. */
  readonly current: { readonly context: RunContext };
  /** The same array is refilled for each run. */
  readonly args: readonly unknown[];
  /** Its task number `index`, which is given `inputs` values and then, if they are named, `args`. */
  call(index: number, inputs: 0 | 1 | 2, args?: readonly unknown[]): Call;
  /** Has `forget` called after each run, however that ends. */
  onRelease(forget: () => void): void;
}

export interface StageSetting extends Setting {
  /** Whether the end may stop before the elements do. */
  readonly stopsEarly: boolean;
  /** A loop that may be long calls it now and then, to heed a stop and let results out. */
  tick(): void;
  /** Names the step for an array or a range of values that another worker has given away. */
  onStolen(step: Step): void;
}

export type Stage = (next: Step, setting: StageSetting) => Step;

/** Folds elements into an `A`, and closes that into a `P` that can travel. */
export interface Accumulator<A, P> {
  start(): A | Promise<A>;
  readonly step: Step<A>;
  /** Takes a last filter's verdicts, not its elements. With no branch, Monte Carlo is 2.5x as fast. */
  readonly stepByVerdict?: Step<A>;
  /** Is asked after each chunk. A full accumulator is closed, and another started. */
  isFull?(accumulator: A): boolean;
  close(accumulator: A): P | Promise<P>;
  /** As the end's `merge`, for one that needs a task for it, and so a worker. */
  merge?(partials: readonly P[], options?: unknown): P | Promise<P>;
  tick?(): void;
}

export interface End<A = unknown, P = unknown> {
  /** Whether the result is the same in any order. */
  readonly commutes?: boolean;
  /** Whether each chunk's result is used as it is, rather than merged. */
  readonly perChunk?: boolean;
  /** Whether it may want only the first results. */
  readonly stopsEarly?: boolean;
  open(setting: Setting): Accumulator<A, P>;
  /** For an error that matters only if nothing before it decides the result. */
  failed?(error: unknown): P;
  /** Makes one partial result of consecutive ones, or of none, on any thread. */
  merge?(partials: readonly P[], options?: unknown): P | Promise<P>;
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
export async function resume<A, T>(
  pending: Promise<A>,
  advance: (accumulator: A, over: T) => A | Promise<A>,
  over: T,
): Promise<A> {
  let accumulator: A | Promise<A> = pending;
  while (accumulator instanceof Promise) accumulator = advance(await accumulator, over);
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
