import { sameValueZero } from "./codec/equality.ts";
import { checkInteger, checkIterable } from "./internal/arguments.ts";
import { defineInspection } from "./internal/printing.ts";

/** An element, or the lack of one. The flag makes `undefined` an ordinary element. */
export type Maybe<T> = [true, T] | [false, undefined];

/** A live reference to one element. It throws a `ReferenceError` once that element is gone. */
export interface Ref<T> {
  /** The element, to read or to replace. */
  value: T;
}

/** The least that a useful data structure offers: adding, removing and iterating. */
export interface Collection<T> extends Iterable<T> {
  /** Adds an element, or returns false and changes nothing. */
  add(elt: T): boolean;
  /** Adds elements until one is refused, and returns how many went in. */
  addBulk(elts: Iterable<T>): number;
  /** Removes some element. */
  remove(): Maybe<T>;
  /** Removes `n` elements, or all if there are fewer. */
  removeBulk(n: number): T[];
  /** Whether an equal element is present. */
  contains(elt: T): boolean;
  /** Removes every element. */
  clear(): void;
  /** Whether there are no elements. */
  isEmpty(): boolean;
  /** The number of elements. */
  readonly size: number;
  /** The number of elements. */
  readonly length: number;
  /** The number of elements. */
  getSize(): number;
  /** Iterates over the elements without removing them. */
  these(): Iterator<T>;
}

/**
 * The base of a {@link Collection}. A subclass writes `add`, `remove` and `these`, and may
 * override the rest with something faster.
 *
 * | Method | Built on |
 * | --- | --- |
 * | `addBulk` | one `add` an element |
 * | `removeBulk`, `clear` | one `remove` an element |
 * | `contains`, `getSize` | one pass of `these` |
 *
 * @example
 * ```ts
 * import { CollectionImpl, type Maybe } from "@cloister/cloister";
 *
 * class Stack<T> extends CollectionImpl<T> {
 *   #items: T[] = [];
 *   add(elt: T) {
 *     this.#items.push(elt);
 *     return true;
 *   }
 *   remove(): Maybe<T> {
 *     return this.#items.length > 0 ? [true, this.#items.pop()!] : [false, undefined];
 *   }
 *   these() {
 *     return this.#items.values();
 *   }
 * }
 *
 * const stack = new Stack<number>();
 * stack.addBulk([1, 2, 3]);
 * console.log(stack.removeBulk(2)); // [ 3, 2 ]
 * ```
 */
export abstract class CollectionImpl<T> implements Collection<T> {
  /** Adds an element, or returns false and changes nothing. */
  abstract add(elt: T): boolean;
  /** Removes some element. */
  abstract remove(): Maybe<T>;
  /** Iterates over the elements without removing them. */
  abstract these(): Iterator<T>;

  /** Adds elements until one is refused, and returns how many went in. */
  addBulk(elts: Iterable<T>): number {
    checkIterable("addBulk", "the items", elts);
    let added = 0;
    // Its own iterator could chase the new elements for ever.
    for (const elt of elts === this ? [...elts] : elts) {
      if (!this.add(elt)) break;
      added++;
    }
    return added;
  }

  /** Removes `n` elements, or all if there are fewer. */
  removeBulk(n: number): T[] {
    checkBulkCount(n);
    const removed: T[] = [];
    while (removed.length < n) {
      const [found, elt] = this.remove();
      if (!found) break;
      removed.push(elt);
    }
    return removed;
  }

  /** Whether an element is present, by the equality of `Array.prototype.includes`. */
  contains(elt: T): boolean {
    return this[Symbol.iterator]().some((other) => sameValueZero(other, elt));
  }

  /** Removes every element. */
  clear(): void {
    while (this.remove()[0]);
  }

  /** Whether there are no elements. */
  isEmpty(): boolean {
    return this.getSize() === 0;
  }

  /** The number of elements. */
  get size(): number {
    return this.getSize();
  }

  /** The number of elements. */
  get length(): number {
    return this.getSize();
  }

  /** The number of elements. */
  getSize(): number {
    return this[Symbol.iterator]().reduce((count) => count + 1, 0);
  }

  /** Iterates as `these` does. */
  [Symbol.iterator](): IteratorObject<T, undefined> {
    return Iterator.from(this.these());
  }

  /** The elements, as an array. */
  toJSON(): T[] {
    return [...this];
  }

  static {
    defineInspection(this.prototype, (collection) => [...collection]);
  }
}

export function checkBulkCount(n: number): void {
  if (n !== Infinity) checkInteger("removeBulk", "n", n, 0);
}
