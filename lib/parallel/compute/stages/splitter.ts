// Decides when the values that a `flatMap` has found are worth giving to idle workers, and gives
// them. It is asked only while the thread is interrupted.

import { isObject } from "../../../internal/objects.ts";
import { IntegerRange } from "../../../range.ts";
import { type Batch, packBatch } from "../../data/batch.ts";
import type { StageSetting } from "../step.ts";

/** A loop is timed for this long. A shorter one ends, and leaves the split to the loop around it. */
const PROBE_MS = 0.3;
/** The most values between two readings of the clock. */
const VALUES_PER_CLOCK = 16;
/** A value that takes less is done in about the time that it would take to check and send. */
const MIN_VALUE_MS = 0.02;
/** The same for a value that is sent alone. */
const MIN_LONE_VALUE_MS = 0.5;
/** A part is no longer, so that the front of an endless range is shared too. */
const PART_MS = 1000;
const MAX_PART_VALUES = 4096;
/** After values that cannot be copied, none are tried for this many times as long as those took. */
const PAUSE_PER_REFUSAL = 20;

/** Values have been given away. The loop skips `count`, and goes on with `accumulator`. */
export interface Split {
  readonly count: number;
  readonly accumulator: unknown;
}

export class Splitter {
  readonly #setting: StageSetting;
  /** What the loop that is being timed runs over, and its index and time when that began. */
  #subject: object | undefined;
  #index = 0;
  /** It is moved past any copying, or values would seem slower for having been given away. */
  #time = 0;
  /** The index at which the clock is read again. */
  #due = 0;
  #valueMs = 0;
  #pausedUntil = 0;
  #previous: object | undefined;

  constructor(setting: StageSetting) {
    this.#setting = setting;
    setting.onRelease(() =>
      [this.#subject, this.#previous, this.#pausedUntil] = [undefined, undefined, 0]
    );
  }

  /** Gives away values from `index` on, if that is worth it, and keeps as many as each taker gets. */
  split(accumulator: unknown, values: unknown[] | IntegerRange, index: number): Split | undefined {
    const isRange = values instanceof IntegerRange, { context } = this.#setting.current;
    if (!this.#measure(values, index) || (!isRange && this.#valueMs < MIN_VALUE_MS)) return;
    const left = (isRange ? values.size : values.length) - index;
    const takers = Math.min(context.takers(Math.min(left * this.#valueMs / 2, PART_MS)), left - 1);
    if (takers === 0) return;
    const size = Math.min(Math.round(left / (takers + 1)), this.#partSize(isRange));
    const most = Math.min(takers, Math.floor((left - 1) / size));
    // With the first value that stays, to find an object that the values share.
    const offered = isRange ? values : this.#copyOf(values.slice(index, index + most * size + 1));
    if (offered === undefined) return;
    const parts = Array.from({ length: context.demand.reserve(most) }, (_, part) => {
      return partOf(offered, (isRange ? index : 0) + part * size, size);
    });
    if (parts.length === 0) return;
    this.#index += parts.length * size;
    accumulator = context.give(this.#setting.index, parts, accumulator);
    this.#time = performance.now();
    return { count: parts.length * size, accumulator };
  }

  /**
   * How many values an iterator's loop should hold back for `giveHeld`, having run `index` itself.
   * Without `mayReadAhead` it is at most the one in hand.
   */
  wanted(iterable: object, index: number, mayReadAhead: boolean): number {
    if (this.#subject !== iterable) [this.#valueMs, this.#previous] = [0, undefined];
    this.#measure(iterable, index);
    if (this.#valueMs < (mayReadAhead ? MIN_VALUE_MS : MIN_LONE_VALUE_MS)) return 0;
    const size = mayReadAhead ? this.#partSize(false) : 1;
    const takers = this.#setting.current.context.takers(size * this.#valueMs);
    return mayReadAhead ? takers * size : Math.min(takers, 1);
  }

  /** An iterator's value, copied, if it can be given. It must share no object with the one before. */
  copyOfNext(value: unknown): unknown[] | undefined {
    if (!isObject(value)) return this.#copyOf([value]);
    const previous = this.#previous;
    this.#previous = value;
    return previous && this.#copyOf([previous, value])?.slice(1);
  }

  /** Copies of values of the loop that is being timed, if those can be given and are worth it. */
  #copyOf(values: unknown[]): unknown[] | undefined {
    const began = performance.now();
    if (began < this.#pausedUntil) return undefined;
    const copy = this.#setting.current.context.copyOf(values, values.length * this.#valueMs);
    const ms = performance.now() - began;
    this.#time += ms;
    if (!copy) this.#pausedUntil = began + PAUSE_PER_REFUSAL * ms;
    return copy;
  }

  /** Whether `count` values came in so short a time that the iterator is not what is slow. */
  cameQuickly(count: number, ms: number): boolean {
    return 2 * ms < count * this.#valueMs;
  }

  /** Gives all of `held` away, unless no worker is idle any longer. */
  giveHeld(accumulator: unknown, held: unknown[]): Split | undefined {
    const { index, current: { context } } = this.#setting;
    const takers = context.demand.reserve(held.length);
    if (takers === 0) return;
    const began = performance.now();
    const edge = (part: number) => Math.floor(held.length * part / takers);
    const parts = Array.from({ length: takers }, (_, part) => {
      return partOf(held, edge(part), edge(part + 1) - edge(part));
    });
    accumulator = context.give(index, parts, accumulator);
    this.#time += performance.now() - began;
    return { count: held.length, accumulator };
  }

  #partSize(isRange: boolean): number {
    return Math.min(Math.ceil(PART_MS / this.#valueMs), isRange ? Infinity : MAX_PART_VALUES);
  }

  /** Times the loop over `subject`, and says whether it has a new figure. */
  #measure(subject: object, index: number): boolean {
    const isNew = subject !== this.#subject || index < this.#index;
    if (!isNew && (index < this.#due || index === this.#index)) return false;
    const now = performance.now(), count = index - this.#index;
    const isTimed = !isNew && now - this.#time >= PROBE_MS;
    if (isTimed) this.#valueMs = (now - this.#time) / count;
    if (isNew || isTimed) [this.#subject, this.#index, this.#time] = [subject, index, now];
    this.#due = index + Math.min(index - this.#index, VALUES_PER_CLOCK);
    return isTimed;
  }
}

function partOf(values: unknown[] | IntegerRange, start: number, length: number): Batch {
  // `flat` drops holes, as the loop would.
  if (Array.isArray(values)) {
    return packBatch(values.slice(start, start + length).flat(0), "elements");
  }
  return {
    column: { kind: "range", lo: values.lo + start * values.step, step: values.step },
    length,
  };
}
