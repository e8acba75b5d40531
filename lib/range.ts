import { checkInteger, checkIterable, describe } from "./internal/arguments.ts";
import { gather } from "./internal/bulk.ts";
import { definePrinting } from "./runtime/inspect.ts";

/** Evenly spaced integers, made by {@linkcode range}. It stores none, and can be iterated again. */
export interface Range extends Iterable<number> {
  /** The first integer, unless the range is empty. */
  readonly lo: number;
  /** The inclusive bound at which it stops. */
  readonly hi: number;
  /** The distance from one integer to the next. */
  readonly step: number;
  /** How many integers it holds. */
  readonly size: number;
  /** Iterates from `lo` towards `hi`. */
  [Symbol.iterator](): IteratorObject<number, undefined>;
  /** The integers, in a new array. */
  toArray(): number[];
}

/** Tuples drawn from sources of one size, made by {@linkcode zip}. It can be iterated again. */
export interface Zip<T extends unknown[]> extends Iterable<T> {
  /** How many tuples it holds. */
  readonly size: number;
  /** Iterates over the sources in step. */
  [Symbol.iterator](): IteratorObject<T, undefined>;
  /** The tuples, in a new array. */
  toArray(): T[];
}

export class IntegerRange implements Range {
  readonly size: number;

  constructor(readonly lo: number, readonly hi: number, readonly step: number) {
    this.size = Math.max(0, Math.floor((hi - lo) / step) + 1);
    Object.freeze(this);
  }

  [Symbol.iterator](): IteratorObject<number, undefined> {
    return new RangeIterator(this);
  }

  toArray(): number[] {
    return Array.from(this);
  }

  toJSON(): number[] {
    return this.toArray();
  }

  toString(): string {
    return `range(${this.lo}, ${this.hi}${this.step === 1 ? "" : `, ${this.step}`})`;
  }
}

definePrinting(IntegerRange.prototype, String);

/** The compiler can inline its `next` and not a generator's, which makes a loop 3x as fast. */
class RangeIterator extends Iterator<number, undefined> {
  #next: number;
  #left: number;
  readonly #step: number;

  constructor({ lo, step, size }: Range) {
    super();
    this.#next = lo;
    this.#left = size;
    this.#step = step;
  }

  next(): IteratorResult<number, undefined> {
    if (this.#left === 0) return { value: undefined, done: true };
    const value = this.#next;
    this.#next += this.#step;
    this.#left--;
    return { value, done: false };
  }
}

/**
 * The integers from `lo` to `hi`, both included. A negative `step` counts down from `lo`.
 *
 * @example
 * ```ts
 * import { range } from "@cloister/cloister";
 *
 * console.log([...range(1, 4)]); // [1, 2, 3, 4]
 * console.log([...range(10, 0, -5)]); // [10, 5, 0]
 * console.log(range(1, 0).size); // 0
 * ```
 */
export function range(lo: number, hi: number, step: number = 1): Range {
  const action = "make a range";
  checkInteger(action, "lo", lo);
  checkInteger(action, "hi", hi);
  checkInteger(action, "step", step);
  if (step === 0) throw new RangeError(`Cannot ${action}: step must not be 0`);
  if (Math.abs(hi - lo) >= Number.MAX_SAFE_INTEGER) {
    throw new RangeError(
      `Cannot ${action}: lo and hi must be less than 2 ** 53 - 1 apart, received ${lo} and ${hi}`,
    );
  }
  return new IntegerRange(lo + 0, hi + 0, step); // Adding 0 turns -0 into 0.
}

export class Zipped<T extends unknown[]> implements Zip<T> {
  constructor(readonly sources: readonly Iterable<unknown>[]) {}

  get size(): number {
    return commonSize(this.sources.map((source) => sizeOf(source)!));
  }

  *[Symbol.iterator](): Generator<T, undefined> {
    const iterators = this.sources.map((source) => source[Symbol.iterator]());
    try {
      while (true) {
        const steps = iterators.map((iterator) => iterator.next());
        if (steps.every((step) => step.done)) return;
        if (steps.some((step) => step.done)) {
          throw new RangeError("Cannot zip: the sizes of the sources are no longer equal");
        }
        yield steps.map((step) => step.value) as T;
      }
    } finally {
      for (const iterator of iterators) iterator.return?.();
    }
  }

  toArray(): T[] {
    return Array.from(this);
  }

  toJSON(): T[] {
    return this.toArray();
  }
}

definePrinting(Zipped.prototype, ({ sources }) => `zip(${sources.map(describe).join(", ")})`);

/** The size that all the sources of a zip share. */
export function commonSize(sizes: readonly number[]): number {
  if (sizes.every((size) => size === sizes[0])) return sizes[0];
  throw new RangeError(`Cannot zip: sizes must be equal, received ${sizes.join(", ")}`);
}

function sizeOf(source: Iterable<unknown>): number | undefined {
  // A string's length counts code units, but its iterator gives code points.
  if (typeof source === "string") return undefined;
  const { size, length } = source as { size?: unknown; length?: unknown };
  return [size, length].find((count) => typeof count === "number");
}

/**
 * Pairs up the elements of its sources, in order. Unequal sizes are a `RangeError`. A source with
 * no `size` or `length`, such as an iterator, is read to its end at once.
 *
 * @example
 * ```ts
 * import { range, zip } from "@cloister/cloister";
 *
 * for (const [rank, name] of zip(range(1, 2), ["gold", "silver"])) console.log(rank, name);
 * ```
 */
export function zip<T extends unknown[]>(
  ...sources: { [I in keyof T]: Iterable<T[I]> }
): Zip<T> {
  if (sources.length === 0) throw new TypeError("Cannot zip: it needs at least one source");
  const sized = sources.map((source, index) => {
    checkIterable("zip", `source ${index}`, source);
    return sizeOf(source) === undefined ? gather("zip", source) as unknown[] : source;
  });
  commonSize(sized.map((source) => sizeOf(source)!));
  return new Zipped(sized);
}
