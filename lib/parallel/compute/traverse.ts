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

/** Each goes from `at` up to `stop`, over the indices of some values or over numbers by a stride. */
type Loops = ReturnType<typeof looping>;
type Over = ArrayLike<unknown> | number;

export function traverser(step: Step): Traverse {
  // Any number but a small integer is boxed at every turn, unless the loop knows that it is one.
  let onNumber: Loops | undefined, onOther: Loops | undefined;
  const loopsFor = (accumulator: unknown) =>
    typeof accumulator === "number" && !isInt32(accumulator)
      ? onNumber ??= build(looping, step, Number, cancelFlag())
      : onOther ??= build(looping, step, same, cancelFlag());
  const place = { at: 0 };

  function overBlock(accumulator: unknown, column: Column, start: number, end: number): unknown {
    if (column.kind === "range") {
      const { lo, step } = column, last = lo + (end - 1) * step;
      // The stop may be rounded, so it is computed just as the loop will compute it.
      const first = lo + start * step, stop = last + step;
      const counts = step === 1 && isInt32(first) && isInt32(stop);
      return finish(counts ? "overIntegers" : "overNumbers", accumulator, first, stop, plain(step));
    }
    if (column.kind === "array") {
      return finish("overValues", accumulator, start, end, column.elements);
    }
    return finish("overValues", accumulator, 0, end - start, readColumn(column, start, end));
  }

  function finish(name: keyof Loops, accumulator: unknown, at: number, stop: number, over: Over) {
    const parts = [undefined, undefined, plain(stop), over, place] as unknown[];
    function advance(accumulator: unknown): unknown {
      parts[0] = accumulator;
      parts[1] = plain(place.at);
      // A call by a list is not inlined. Inlined here, the loop would lose its registers to this code.
      return Reflect.apply(loopsFor(accumulator)[name], undefined, parts);
    }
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

/** The same number. An engine may hold an integer as a float, and then tasks compute in floats. */
function plain(number: number): number {
  return isInt32(number) ? number | 0 : number;
}

function same(accumulator: unknown): unknown {
  return accumulator;
}

function isInt32(number: number): boolean {
  return (number | 0) === number;
}

function looping(step: Step, enter: (accumulator: unknown) => unknown, cancelled: Int32Array) {
  function overValues(
    accumulator: unknown,
    i: number,
    stop: number,
    values: ArrayLike<unknown>,
    place: Place,
  ) {
    accumulator = enter(accumulator);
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
    accumulator = enter(accumulator);
    while (n !== stop && (cancelled[0] & 1) === 0) {
      accumulator = step(accumulator, n);
      n += stride;
      if (accumulator instanceof Promise) break;
    }
    place.at = n;
    return accumulator;
  }

  /** The commonest range needs no stride, and cannot overflow. */
  function overIntegers(accumulator: unknown, at: number, stop: number, _: number, place: Place) {
    let n = at | 0;
    accumulator = enter(accumulator);
    for (const end = stop | 0; n < end && (cancelled[0] & 1) === 0;) {
      accumulator = step(accumulator, n);
      n = n + 1 | 0;
      if (accumulator instanceof Promise) break;
    }
    place.at = n;
    return accumulator;
  }

  return { overValues, overNumbers, overIntegers };
}
