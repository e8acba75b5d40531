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

/** Goes from `place.at` up to `stop`, over the indices of some values or over numbers by a stride. */
type Loop<T> = (accumulator: unknown, place: Place, stop: number, over: T) => unknown;

export function traverser(step: Step): Traverse {
  const { overValues, overNumbers } = build(looping, step, cancelFlag());
  return async (accumulator, column, start, end) => {
    if (column.kind === "range") {
      const { lo, step } = column, last = lo + (end - 1) * step;
      // The stop may be rounded, so it is computed just as the loop will compute it.
      return await finish(overNumbers, accumulator, lo + start * step, last + step, step);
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
  accumulator = loop(accumulator, place, stop, over);
  while (accumulator instanceof Promise) accumulator = loop(await accumulator, place, stop, over);
  checkCancel();
  return accumulator;
}

function looping(step: Step, cancelled: Int32Array) {
  function overValues(
    accumulator: unknown,
    place: Place,
    stop: number,
    values: ArrayLike<unknown>,
  ) {
    let i = place.at;
    while (i < stop && (cancelled[0] & 1) === 0) {
      accumulator = step(accumulator, values[i++]);
      if (accumulator instanceof Promise) break;
    }
    place.at = i;
    return accumulator;
  }

  function overNumbers(accumulator: unknown, place: Place, stop: number, stride: number) {
    let n = place.at;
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
