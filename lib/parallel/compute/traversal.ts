// The loop at the heart of a pipeline. It heeds a stop or an interrupt by leaving, and acts on it
// afterwards: a throw or a call inside it would make V8 box the accumulator, and take five times
// as long.

import { build } from "../../runtime/private_copy.ts";
import { cancelFlag, checkCancel, isInterrupted } from "../../sync/supervision.ts";
import { type Column, readColumn } from "../data/column.ts";
import { resume, type Step } from "./step.ts";

/**
 * The loop runs for this many elements at a time. So rebuilt values are garbage while still young,
 * and the loop is compiled as a whole function, which gives better code than entering it midway.
 */
const STRIDE = 2048;

/** The loop's counter, as it is for the element after the one in hand. */
interface Counter {
  next: number;
}

/** Goes from `at` up to `stop`, or until a step gives a promise, or a flag is raised. */
type Loop<Over> = (accumulator: unknown, at: number, stop: number, over: Over) => unknown;

interface Loops {
  overValues: Loop<ArrayLike<unknown>>;
  overNumbers: Loop<number>;
}

export class Traversal {
  /** The offset at which it stops. `onInterrupt` may lower it, but not below `next`. */
  end = 0;
  readonly #counter: Counter = { next: 0 };
  readonly #loops: Loops;
  /** The counter is `#origin` at offset `#first`, and goes up by `#step`. */
  #first = 0;
  #origin = 0;
  #step = 1;

  /** `isTiny` is for a step of a few operations, during which `next` is not kept up to date. */
  constructor(step: Step, isTiny: boolean) {
    this.#loops = build(looping, step, this.#counter, cancelFlag());
    if (isTiny) this.#loops.overNumbers = build(unrolled, step, this.#counter, cancelFlag());
  }

  /** The offset in the column of the first element that has not been begun. */
  get next(): number {
    return this.#first + Math.round((this.#counter.next - this.#origin) / this.#step);
  }

  async run(
    accumulator: unknown,
    column: Column,
    [start, end]: readonly [number, number],
    onInterrupt: () => void,
  ): Promise<unknown> {
    this.end = end;
    for (let at = start; at < this.end; at = this.next) {
      accumulator = this.#over(accumulator, column, at, Math.min(at + STRIDE, this.end));
      if (accumulator instanceof Promise) accumulator = await accumulator;
      checkCancel();
      if (isInterrupted()) onInterrupt();
    }
    return accumulator;
  }

  #over(accumulator: unknown, column: Column, start: number, end: number): unknown {
    const { overNumbers, overValues } = this.#loops;
    this.#first = start;
    this.#step = column.kind === "range" ? column.step : 1;
    if (column.kind === "range") {
      const { lo, step } = column, last = lo + (end - 1) * step;
      // The stop may be rounded, so it is computed just as the loop will compute it.
      return this.#finish(overNumbers, accumulator, lo + start * step, last + step, plain(step));
    }
    if (column.kind === "array") {
      return this.#finish(overValues, accumulator, start, end, column.elements);
    }
    return this.#finish(overValues, accumulator, 0, end - start, readColumn(column, start, end));
  }

  #finish<Over>(loop: Loop<Over>, accumulator: unknown, at: number, stop: number, over: Over) {
    const counter = this.#counter;
    const advance = (accumulator: unknown) =>
      loop(accumulator, plain(counter.next), plain(stop), over);
    counter.next = this.#origin = at;
    const result = advance(accumulator);
    return result instanceof Promise ? resume(result, advance, undefined) : result;
  }
}

/**
 * The same number. Once any range has passed 2^31, V8 holds the bounds of all as floats, and tasks
 * would compute in those: with this, one that uses `%` is 3x to 5x as fast.
 */
function plain(number: number): number {
  return (number | 0) === number ? number | 0 : number;
}

/** The counter is set before each step. A `try` around them would slow a task's own loops by a fifth. */
function looping(step: Step, counter: Counter, flags: Int32Array): Loops {
  function overValues(accumulator: unknown, i: number, stop: number, values: ArrayLike<unknown>) {
    while (i < stop && (flags[0] & 5) === 0) {
      counter.next = i + 1;
      accumulator = step(accumulator, values[i++]);
      if (accumulator instanceof Promise) break;
    }
    return accumulator;
  }

  function overNumbers(accumulator: unknown, n: number, stop: number, stride: number) {
    while (n !== stop && (flags[0] & 5) === 0) {
      counter.next = n + stride;
      accumulator = step(accumulator, n);
      n += stride;
      if (accumulator instanceof Promise) break;
    }
    return accumulator;
  }

  return { overValues, overNumbers };
}

/**
 * `overNumbers` with four steps a turn, which is up to 1.4x as fast where a turn costs as much as a
 * step. Four copies of a longer step are slower than one.
 */
function unrolled(step: Step, counter: Counter, flags: Int32Array): Loop<number> {
  return (accumulator, n, stop, stride) => {
    try {
      while (n !== stop && (flags[0] & 5) === 0) {
        accumulator = step(accumulator, n);
        n += stride;
        if (accumulator instanceof Promise || n === stop || (flags[0] & 5) !== 0) break;
        accumulator = step(accumulator, n);
        n += stride;
        if (accumulator instanceof Promise || n === stop || (flags[0] & 5) !== 0) break;
        accumulator = step(accumulator, n);
        n += stride;
        if (accumulator instanceof Promise || n === stop || (flags[0] & 5) !== 0) break;
        accumulator = step(accumulator, n);
        n += stride;
        if (accumulator instanceof Promise) break;
      }
    } catch (error) {
      counter.next = n + stride;
      throw error;
    }
    counter.next = n;
    return accumulator;
  };
}
