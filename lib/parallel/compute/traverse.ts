// The loop at the heart of a pipeline. It heeds a stop by leaving, and throws only afterwards: a
// throw or a call inside it would make V8 box the accumulator, and take five times as long.

import { build } from "../../runtime/private_copy.ts";
import { cancelFlag, checkCancel } from "../../sync/supervision.ts";
import { type Column, readColumn } from "../data/column.ts";
import { resume, type Step } from "./step.ts";

/**
 * The loop runs for this many elements at a time. So rebuilt values are garbage while still young,
 * and the loop is compiled as a whole function, which gives better code than entering it midway.
 */
const BLOCK = 2048;

export type Traverse = (
  accumulator: unknown,
  column: Column,
  start: number,
  end: number,
) => Promise<unknown>;

/** Where a loop that has returned a promise is to go on. */
interface Place {
  at: number;
}

/** Goes from `at` up to `stop`, or until a step gives a promise. */
type Loop<Over> = (accumulator: unknown, at: number, stop: number, over: Over) => unknown;

export function traverser(step: Step): Traverse {
  const place = { at: 0 };
  const { overValues, overNumbers } = build(looping, step, place, cancelFlag());

  function overBlock(accumulator: unknown, column: Column, start: number, end: number): unknown {
    if (column.kind === "range") {
      const { lo, step } = column, last = lo + (end - 1) * step;
      // The stop may be rounded, so it is computed just as the loop will compute it.
      return finish(overNumbers, accumulator, lo + start * step, last + step, plain(step));
    }
    if (column.kind === "array") {
      return finish(overValues, accumulator, start, end, column.elements);
    }
    return finish(overValues, accumulator, 0, end - start, readColumn(column, start, end));
  }

  function finish<Over>(
    loop: Loop<Over>,
    accumulator: unknown,
    at: number,
    stop: number,
    over: Over,
  ) {
    const advance = (accumulator: unknown) => loop(accumulator, plain(place.at), plain(stop), over);
    place.at = at;
    const result = advance(accumulator);
    return result instanceof Promise ? resume(result, advance, undefined) : result;
  }

  return async (accumulator, column, start, end) => {
    for (let at = start; at < end; at += BLOCK) {
      accumulator = overBlock(accumulator, column, at, Math.min(at + BLOCK, end));
      if (accumulator instanceof Promise) accumulator = await accumulator;
      checkCancel();
    }
    return accumulator;
  };
}

/**
 * The same number. Once any range has passed 2^31, V8 holds the bounds of all as floats, and tasks
 * would compute in those: with this, one that uses `%` is 3x to 5x as fast.
 */
function plain(number: number): number {
  return (number | 0) === number ? number | 0 : number;
}

function looping(step: Step, place: Place, cancelled: Int32Array) {
  function overValues(accumulator: unknown, i: number, stop: number, values: ArrayLike<unknown>) {
    while (i < stop && (cancelled[0] & 1) === 0) {
      accumulator = step(accumulator, values[i++]);
      if (accumulator instanceof Promise) break;
    }
    place.at = i;
    return accumulator;
  }

  function overNumbers(accumulator: unknown, n: number, stop: number, stride: number) {
    while (n !== stop && (cancelled[0] & 1) === 0) {
      accumulator = step(accumulator, n);
      n += stride;
      if (accumulator instanceof Promise) break;
    }
    place.at = n;
    return accumulator;
  }

  return { overValues, overNumbers };
}
