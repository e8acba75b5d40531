// As `Array.prototype.flatMap`, it flattens an array without its holes, and passes on any other
// value whole. Iterators and ranges stand for their elements, so they are flattened too.

import { isObject } from "../../../internal/objects.ts";
import { build } from "../../../runtime/private_copy.ts";
import { cancelFlag, isInterrupted } from "../../../sync/supervision.ts";
import { IntegerRange } from "../../../range.ts";
import { type Resume, resume, type Stage, type StageSetting, type Step } from "../step.ts";
import { map } from "./map.ts";
import { Splitter } from "./splitter.ts";

const ELEMENTS_PER_TICK = 64;

export const flatMap: Stage = (next, setting) => {
  const splitter = new Splitter(setting);
  const overArray = (accumulator: unknown, array: unknown[]) => flatten(accumulator, array);
  const loops = new LazyLoops(next, overArray, splitter, setting);

  const nonArray: Step = (accumulator, value) => {
    if (value instanceof IntegerRange) return loops.overRange(accumulator, value);
    if (value instanceof Iterator) return loops.overIterator(accumulator, value);
    if (!isObject(value) || !(Symbol.asyncIterator in value)) return next(accumulator, value);
    return loops.overAsyncIterator(accumulator, value as AsyncIterable<unknown>);
  };

  const flatten: Step = build(flattening, next, nonArray, resume, splitter, cancelFlag());
  setting.onStolen(flatten);
  return map(flatten, setting);
};

function flattening(
  next: Step,
  nonArray: Step,
  finish: Resume,
  splitter: Splitter,
  flags: Int32Array,
): Step {
  let index = 0;

  function overArray(accumulator: unknown, array: unknown[], start: number): unknown {
    for (let i = start; i < array.length; i++) {
      const split = (flags[0] & 4) === 0 ? undefined : splitter.split(accumulator, array, i);
      if (split !== undefined) return (index = i + split.count, Promise.resolve(split.accumulator));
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

/** The loops over values that are made as they are needed, and so may be endless. */
class LazyLoops {
  constructor(
    readonly next: Step,
    readonly overArray: (accumulator: unknown, array: unknown[]) => unknown,
    readonly splitter: Splitter,
    readonly setting: StageSetting,
  ) {}

  async overRange(accumulator: unknown, range: IntegerRange): Promise<unknown> {
    const { lo, step, size } = range;
    for (let i = 0, count = 0; i < size; i++) {
      if (++count % ELEMENTS_PER_TICK === 0) this.setting.tick();
      const split = isInterrupted() ? this.splitter.split(accumulator, range, i) : undefined;
      if (split !== undefined) [i, accumulator] = [i + split.count, await split.accumulator];
      accumulator = this.next(accumulator, lo + i * step);
      if (accumulator instanceof Promise) accumulator = await accumulator;
    }
    return accumulator;
  }

  /** It reads ahead only if the end needs every value, since the next one may never come. */
  async overIterator(accumulator: unknown, values: Iterable<unknown>): Promise<unknown> {
    const { splitter, setting } = this;
    let held: unknown[] = [], wanted = 0, heldSince = 0, count = 0;
    for (const value of values) {
      if (held.length === 0 && isInterrupted()) {
        wanted = splitter.wanted(values, count, !setting.stopsEarly);
        if (wanted > 0) heldSince = performance.now();
      }
      if (wanted > 0) {
        // A copy, since the iterator may fill the same object again.
        const copy = splitter.copyOfNext(value), isHeld = copy !== undefined;
        if (isHeld) held.push(copy[0]);
        const isQuick = splitter.cameQuickly(held.length - 1, performance.now() - heldSince);
        if (isHeld && held.length < wanted && (isQuick || held.length === 1)) continue;
        accumulator = await this.#release(accumulator, held, isQuick || wanted === 1);
        [held, wanted] = [[], 0];
        if (isHeld) continue;
      }
      if (++count % ELEMENTS_PER_TICK === 0) setting.tick();
      accumulator = this.next(accumulator, value);
      if (accumulator instanceof Promise) accumulator = await accumulator;
    }
    return held.length === 0 ? accumulator : await this.#release(accumulator, held, true);
  }

  async overAsyncIterator(accumulator: unknown, values: AsyncIterable<unknown>): Promise<unknown> {
    const { splitter, setting } = this;
    let count = 0;
    for await (const value of values) {
      const isWanted = isInterrupted() && splitter.wanted(values, count, false) > 0;
      const copy = isWanted ? splitter.copyOfNext(value) : undefined;
      const split = copy && splitter.giveHeld(accumulator, copy);
      accumulator = await (split ? split.accumulator : (count++, this.next(accumulator, value)));
      setting.tick();
    }
    return accumulator;
  }

  /** Gives the values away if it may and can, and otherwise runs them here. */
  #release(accumulator: unknown, held: unknown[], mayGive: boolean): unknown {
    const split = mayGive ? this.splitter.giveHeld(accumulator, held) : undefined;
    return split ? split.accumulator : this.overArray(accumulator, held);
  }
}
