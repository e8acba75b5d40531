// The loop at the heart of a pipeline.

import type { Build } from "../../runtime/private_copies.ts";
import { type Column, readColumn } from "../data/column.ts";
import { type Resume, resume, type Step } from "./step.ts";

/** Values are rebuilt this many at a time, so that they are garbage while still young. */
const BLOCK = 1024;

export type Traverse = (
  accumulator: unknown,
  column: Column,
  start: number,
  end: number,
) => Promise<unknown>;

export function traverser(step: Step, build: Build): Traverse {
  const loop = build(looper, step, resume);
  return async (accumulator, column, start, end) => {
    if (column.kind === "range") return loop(accumulator, undefined, start, end, column);
    if (column.kind === "array") return loop(accumulator, column.elements, start, end);
    for (let at = start; at < end; at += BLOCK) {
      const values = readColumn(column, at, Math.min(at + BLOCK, end));
      accumulator = await loop(accumulator, values, 0, values.length);
    }
    return accumulator;
  };
}

function looper(step: Step, finish: Resume) {
  let values: ArrayLike<unknown> | undefined;
  let index = 0, end = 0, lo = 0, stride = 0;

  function overValues(accumulator: unknown): unknown {
    const elements = values!;
    for (let i = index, stop = end; i < stop; i++) {
      accumulator = step(accumulator, elements[i]);
      if (accumulator instanceof Promise) return (index = i + 1, accumulator);
    }
    return accumulator;
  }

  function overRange(accumulator: unknown): unknown {
    const first = lo, distance = stride;
    for (let i = index, stop = end; i < stop; i++) {
      accumulator = step(accumulator, first + i * distance);
      if (accumulator instanceof Promise) return (index = i + 1, accumulator);
    }
    return accumulator;
  }

  return (
    accumulator: unknown,
    elements: ArrayLike<unknown> | undefined,
    from: number,
    to: number,
    range = { lo: 0, step: 0 },
  ) => {
    [values, index, end, lo, stride] = [elements, from, to, range.lo, range.step];
    const advance = elements === undefined ? overRange : overValues;
    const result = advance(accumulator);
    return result instanceof Promise ? finish(result, advance) : result;
  };
}
