// As `Array.prototype.flatMap`, it flattens an array without its holes, and passes on any other
// value whole. Iterators and ranges stand for their elements, so they are flattened too.

import { isObject } from "../../../internal/objects.ts";
import { build } from "../../../runtime/private_copy.ts";
import { IntegerRange } from "../../../range.ts";
import { type Resume, resume, type Stage, type Step } from "../step.ts";
import { map } from "./map.ts";

const ELEMENTS_PER_TICK = 64;

export const flatMap: Stage = (next, setting) => {
  async function overIterator(accumulator: unknown, elements: Iterable<unknown>) {
    let count = 0;
    for (const element of elements) {
      if (++count % ELEMENTS_PER_TICK === 0) setting.tick();
      accumulator = next(accumulator, element);
      if (accumulator instanceof Promise) accumulator = await accumulator;
    }
    return accumulator;
  }

  async function overAsyncIterator(accumulator: unknown, elements: AsyncIterable<unknown>) {
    for await (const element of elements) {
      accumulator = await next(accumulator, element);
      setting.tick();
    }
    return accumulator;
  }

  const nonArray: Step = (accumulator, value) => {
    if (value instanceof Iterator || value instanceof IntegerRange) {
      return overIterator(accumulator, value as Iterable<unknown>);
    }
    if (!isObject(value) || !(Symbol.asyncIterator in value)) return next(accumulator, value);
    return overAsyncIterator(accumulator, value as AsyncIterable<unknown>);
  };

  return map(build(flattening, next, nonArray, resume), setting);
};

function flattening(next: Step, nonArray: Step, finish: Resume): Step {
  let index = 0;

  function overArray(accumulator: unknown, array: unknown[], start: number): unknown {
    for (let i = start; i < array.length; i++) {
      const element = array[i];
      if (element === undefined && !(i in array)) continue;
      accumulator = next(accumulator, element);
      if (accumulator instanceof Promise) return (index = i + 1, accumulator);
    }
    return accumulator;
  }

  function advance(accumulator: unknown, array: unknown[]): unknown {
    return overArray(accumulator, array, index);
  }

  return (accumulator, value) => {
    if (!Array.isArray(value)) return nonArray(accumulator, value);
    const result = overArray(accumulator, value, 0);
    return result instanceof Promise ? finish(result, advance, value) : result;
  };
}
