import { describe } from "./internal/arguments.ts";

/**
 * An order: a function or a `compare` method that returns a negative number, zero or a positive
 * number, or a `key` method whose results are put in the default order.
 */
export type Comparator<T> =
  | ((a: T, b: T) => number)
  | { compare(a: T, b: T): number }
  | { key(x: T): unknown };

/** Never returns `NaN`. */
export type Compare<T> = (a: T, b: T) => number;

/** Beyond the nesting of any storable value; it turns a cyclic array into a clear error. */
const MAX_DEPTH = 1000;

/**
 * Orders numbers and bigints (`NaN` last, `-0` equal to `0`), strings (as `<` does), booleans,
 * dates, and arrays of these, lexicographically. Anything else, or a mix of kinds, is a `TypeError`.
 *
 * @example
 * ```ts
 * import { defaultComparator } from "@cloister/cloister";
 *
 * console.log([10, NaN, 9].sort(defaultComparator)); // [ 9, 10, NaN ]
 * ```
 */
export function defaultComparator(a: unknown, b: unknown): number {
  if (typeof a === "number" && typeof b === "number") return compareNumbers(a, b);
  if (typeof a === "string" && typeof b === "string") return a < b ? -1 : a === b ? 0 : 1;
  return compareByKind(a, b, 0);
}

/** The reverse of {@link defaultComparator}. */
export function reverseComparator(a: unknown, b: unknown): number {
  return defaultComparator(b, a);
}

function compareNumbers(a: number, b: number): number {
  if (a < b) return -1;
  if (a > b) return 1;
  return Number(a !== a) - Number(b !== b);
}

function compareByKind(a: unknown, b: unknown, depth: number): number {
  const kind = kindOf(a);
  if (kind !== kindOf(b)) {
    throw new TypeError(
      `Cannot compare ${describe(a)} with ${describe(b)}: the default order does not mix ` +
        `${kind}s with ${kindOf(b)}s; give a comparator`,
    );
  }
  if (kind === "array") return compareArrays(a as unknown[], b as unknown[], depth);
  if (kind === "date") return compareNumbers((a as Date).getTime(), (b as Date).getTime());
  if (typeof a === "number" && typeof b === "number") return compareNumbers(a, b);
  // Strings, booleans and bigints. A number that meets a bigint may be NaN.
  if (a !== a || b !== b) return a !== a ? 1 : -1;
  return (a as string) < (b as string) ? -1 : (a as string) > (b as string) ? 1 : 0;
}

function compareArrays(a: unknown[], b: unknown[], depth: number): number {
  if (depth > MAX_DEPTH) {
    throw new TypeError(`Cannot compare arrays: they are cyclic, or nested over ${MAX_DEPTH} deep`);
  }
  const common = Math.min(a.length, b.length);
  for (let i = 0; i < common; i++) {
    const order = compareByKind(a[i], b[i], depth + 1);
    if (order !== 0) return order;
  }
  return Math.sign(a.length - b.length);
}

function kindOf(value: unknown): "number" | "string" | "boolean" | "date" | "array" {
  const type = typeof value;
  if (type === "number" || type === "bigint") return "number";
  if (type === "string" || type === "boolean") return type;
  if (Array.isArray(value)) return "array";
  if (value instanceof Date) return "date";
  throw new TypeError(
    `Cannot compare ${describe(value)}: the default order takes numbers, bigints, strings, ` +
      "booleans, dates and arrays of these; give a comparator",
  );
}

function compareBytes(a: Uint8Array, b: Uint8Array): number {
  if (!(a instanceof Uint8Array && b instanceof Uint8Array)) {
    throw new TypeError(`Cannot compare ${describe(a)} with ${describe(b)}: both must be bytes`);
  }
  const common = Math.min(a.length, b.length);
  for (let i = 0; i < common; i++) if (a[i] !== b[i]) return a[i] - b[i];
  return a.length - b.length;
}

function compareBytesReversed(a: Uint8Array, b: Uint8Array): number {
  return compareBytes(b, a);
}

/** Checks a comparator, and gives it one form. The built-in orders take `"bytes"` bytewise. */
export function toCompare<T>(
  action: string,
  comparator: Comparator<T>,
  eltType = "value",
): Compare<T> {
  if (comparator === defaultComparator || comparator === reverseComparator) {
    if (eltType !== "bytes") return comparator as Compare<T>;
    return (comparator === defaultComparator ? compareBytes : compareBytesReversed) as Compare<T>;
  }
  if (typeof comparator === "function") return (a, b) => checkOrder(comparator(a, b));
  const methods = comparator as { compare: Compare<T>; key(x: T): unknown };
  if (methodOf(action, comparator) === "compare") {
    return (a, b) => checkOrder(methods.compare(a, b));
  }
  return (a, b) => defaultComparator(methods.key(a), methods.key(b));
}

/** As `toCompare`, for a hot loop that saves a call by passing each result to `checkOrder` itself. */
export function toUncheckedCompare<T>(
  action: string,
  comparator: Comparator<T>,
  eltType: string,
): Compare<T> {
  if (typeof comparator === "function" && eltType !== "bytes") return comparator;
  return toCompare(action, comparator, eltType);
}

/** Which method of a comparator object gives the order. */
export function methodOf(action: string, comparator: unknown): "compare" | "key" {
  const methods = comparator as { compare?: unknown; key?: unknown } | undefined;
  if (typeof methods?.compare === "function") return "compare";
  if (typeof methods?.key === "function") return "key";
  throw new TypeError(
    `Cannot ${action}: comparator must be a function, or an object with a compare or key ` +
      `method, received ${describe(comparator)}`,
  );
}

export function checkOrder(order: unknown): number {
  return typeof order === "number" ? order || 0 : checkOddOrder(order);
}

function checkOddOrder(order: unknown): number {
  if (typeof order === "bigint") return Number(order);
  throw new TypeError(
    `Cannot compare: the comparator must return a number, received ${describe(order)}`,
  );
}
