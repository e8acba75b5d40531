// The loop at the heart of a pipeline. It heeds a stop by leaving, and throws only afterwards: a
// throw or a call inside it would make V8 box the accumulator, and take five times as long.

import { build } from "../../runtime/private_copy.ts";
import { cancelFlag, checkCancel } from "../../sync/supervision.ts";
import { type Column, readColumn } from "../data/column.ts";
import type { Step } from "./step.ts";

/** Values are rebuilt this many at a time, so that they are garbage while still young. */
const BLOCK = 1024;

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

/** Goes from `at` up to `stop`, over the indices of some values or over numbers by a stride. */
type Loop<T> = (accumulator: unknown, at: number, stop: number, over: T, place: Place) => unknown;

export function traverser(step: Step): Traverse {
  const { overValues, overNumbers } = build(looping, step, cancelFlag());
  return async (accumulator, column, start, end) => {
    if (column.kind === "range") {
      const { lo, step } = column, last = lo + (end - 1) * step;
      // The stop may be rounded, so it is computed just as the loop will compute it.
      return await finish(overNumbers, accumulator, lo + start * step, last + step, plain(step));
    }
    if (column.kind === "array") {
      return await finish(overValues, accumulator, start, end, column.elements);
    }
    for (let at = start; at < end; at += BLOCK) {
      const values = readColumn(column, at, Math.min(at + BLOCK, end));
      accumulator = await finish(overValues, accumulator, 0, values.length, values);
    }
    return accumulator;
  };
}

async function finish<T>(loop: Loop<T>, accumulator: unknown, at: number, stop: number, over: T) {
  const place = { at };
  while (true) {
    accumulator = loop(accumulator, plain(place.at), plain(stop), over, place);
    if (!(accumulator instanceof Promise)) break;
    accumulator = await accumulator;
  }
  checkCancel();
  return accumulator;
}

/** The same number. An engine may hold an integer as a float, and then tasks compute in floats. */
function plain(number: number): number {
  return (number | 0) === number ? number | 0 : number;
}

function looping(step: Step, cancelled: Int32Array) {
  function overValues(
    accumulator: unknown,
    i: number,
    stop: number,
    values: ArrayLike<unknown>,
    place: Place,
  ) {
    while (i < stop && (cancelled[0] & 1) === 0) {
      accumulator = step(accumulator, values[i++]);
      if (accumulator instanceof Promise) break;
    }
    place.at = i;
    return accumulator;
  }

  function overNumbers(
    accumulator: unknown,
    n: number,
    stop: number,
    stride: number,
    place: Place,
  ) {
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
