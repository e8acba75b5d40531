import { valuesEqual } from "./codec/equality.ts";
import { MAX_DEPTH } from "./codec/format.ts";
import { argumentError, describe } from "./internal/arguments.ts";
import { isBytes, isDate } from "./internal/realms.ts";

/**
 * An order: a function or a `compare` method that returns a negative number, zero or a positive
 * number, or a `key` method whose results are put in the default order. An `Intl.Collator` is one.
 */
export type Comparator<T> =
  | ((a: T, b: T) => number)
  | { compare(a: T, b: T): number }
  | { key(x: T): unknown };

/** Never returns `NaN`. */
export type Compare<T> = (a: T, b: T) => number;

/**
 * Orders numbers and bigints (`NaN` last, `-0` equal to `0`), strings (as `<` does), booleans,
 * dates, and arrays of these, lexicographically. Anything else, or a mix of kinds, is a `TypeError`.
 * An array may carry other values, as `[priority, job]` does: where a comparison gets as far as
 * them, they must be equal by value.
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
  return kindOf(a) === undefined ? refuse(a, b) : compareByKind(a, b, 0, refuse);
}

/** The reverse of {@link defaultComparator}. */
export function reverseComparator(a: unknown, b: unknown): number {
  return defaultComparator(b, a);
}

/**
 * The order of the maps that pipelines give: the default one, then `null`, then `undefined`, also
 * inside arrays.
 */
export function nullsLastComparator(a: unknown, b: unknown): number {
  if (typeof a === "number" && typeof b === "number") return compareNumbers(a, b);
  if (typeof a === "string" && typeof b === "string") return a < b ? -1 : a === b ? 0 : 1;
  if (kindOf(a) === undefined && nullRank(a) === 0) return refuseKeys(a, b);
  return compareByKind(a, b, 0, placeNulls);
}

function nullRank(value: unknown): number {
  return value === undefined ? 2 : value === null ? 1 : 0;
}

function placeNulls(a: unknown, b: unknown): number {
  return Math.sign(nullRank(a) - nullRank(b)) || refuseKeys(a, b);
}

/** Whether two values are equal in the default order or, where that has no place for them, by value. */
export function defaultEquals(a: unknown, b: unknown): boolean {
  return compareByKind(a, b, 0, differ) === 0;
}

/** Whether it is the default order, its reverse, or that with nulls last. */
export function isBuiltIn(comparator: unknown): boolean {
  return comparator === defaultComparator || comparator === reverseComparator ||
    comparator === nullsLastComparator;
}

/**
 * Refuses a value that a built-in order could compare with nothing but itself, and a cyclic one.
 * `compare(value, value)` does not show these.
 */
export function checkOrdered<T>(
  value: T,
  compare: Compare<T> = defaultComparator,
  depth = 0,
  leading = true,
): void {
  if (leading && kindOf(value) === undefined) compare(value, value);
  if (!Array.isArray(value)) return;
  checkDepth(depth);
  for (let i = 0; i < value.length; i++) {
    checkOrdered(value[i], compare, depth + 1, leading && i === 0);
  }
}

function compareNumbers(a: number, b: number): number {
  if (a < b) return -1;
  if (a > b) return 1;
  return Number(a !== a) - Number(b !== b);
}

/** `unordered` decides for two different values that have no order between them. */
function compareByKind(a: unknown, b: unknown, depth: number, unordered: Compare<unknown>): number {
  if (a === b) return 0;
  const kind = kindOf(a);
  if (kind !== kindOf(b)) return unordered(a, b);
  switch (kind) {
    case undefined:
      return valuesEqual(a, b) ? 0 : unordered(a, b);
    case "date":
      return compareNumbers(Date.prototype.getTime.call(a), Date.prototype.getTime.call(b));
    case "array":
      return compareArrays(a as unknown[], b as unknown[], depth, unordered);
    default:
      // `<` orders strings, booleans and bigints too.
      return compareNumbers(a as number, b as number);
  }
}

function compareArrays(
  a: unknown[],
  b: unknown[],
  depth: number,
  unordered: Compare<unknown>,
): number {
  checkDepth(depth);
  for (let i = 0; i < a.length && i < b.length; i++) {
    const left = a[i];
    const right = b[i];
    // Taking numbers here fills a map of `[priority, time]` keys 1.5x as fast.
    const order = typeof left === "number" && typeof right === "number"
      ? compareNumbers(left, right)
      : compareByKind(left, right, depth + 1, unordered);
    if (order !== 0) return order;
  }
  return Math.sign(a.length - b.length);
}

function kindOf(value: unknown): "number" | "string" | "boolean" | "date" | "array" | undefined {
  const type = typeof value;
  if (type === "number" || type === "bigint") return "number";
  if (type === "string" || type === "boolean") return type;
  if (Array.isArray(value)) return "array";
  return isDate(value) ? "date" : undefined;
}

function differ(): number {
  return 1;
}

function refuse(a: unknown, b: unknown, remedy = "give a comparator"): never {
  if (kindOf(a) === undefined || kindOf(b) === undefined) {
    throw new TypeError(
      `Cannot compare ${describe(kindOf(a) === undefined ? a : b)}: the default order takes ` +
        `numbers, bigints, strings, booleans, dates and arrays of these; ${remedy}`,
    );
  }
  throw new TypeError(
    `Cannot compare ${describe(a)} with ${describe(b)}: the default order does not mix ` +
      `${kindOf(a)}s with ${kindOf(b)}s; ${remedy}`,
  );
}

function refuseKeys(a: unknown, b: unknown): never {
  return refuse(a, b, "make the keys of one such kind, as String or JSON.stringify does");
}

/** No storable value is deeper. It turns a cyclic array into a clear error. */
function checkDepth(depth: number): void {
  if (depth <= MAX_DEPTH) return;
  throw new TypeError(`Cannot compare arrays: they are cyclic, or nested over ${MAX_DEPTH} deep`);
}

function compareBytes(a: unknown, b: unknown): number {
  if (!(isBytes(a) && isBytes(b))) {
    throw new TypeError(`Cannot compare ${describe(a)} with ${describe(b)}: both must be bytes`);
  }
  const common = Math.min(a.length, b.length);
  for (let i = 0; i < common; i++) if (a[i] !== b[i]) return a[i] - b[i];
  return a.length - b.length;
}

/** `comparator`, or the built-in order that it only wraps. */
export function unwrapped<T>(comparator: Comparator<T>): Comparator<T> {
  const method = (comparator as { compare?: Compare<T> } | undefined)?.compare;
  return typeof comparator === "object" && isBuiltIn(method) ? method! : comparator;
}

/** Checks a comparator, and gives it one form. The built-in orders take `"bytes"` bytewise. */
export function toCompare<T>(action: string, given: Comparator<T>, eltType = "value"): Compare<T> {
  const comparator = unwrapped(given);
  if (isBuiltIn(comparator)) {
    if (eltType !== "bytes") return comparator as Compare<T>;
    return comparator === reverseComparator ? (a, b) => compareBytes(b, a) : compareBytes;
  }
  if (typeof comparator === "function") return (a, b) => checkOrder(comparator(a, b));
  const methods = comparator as { compare: Compare<T>; key(x: T): unknown };
  if (methodOf(action, comparator) === "compare") {
    return (a, b) => checkOrder(methods.compare(a, b));
  }
  return (a, b) => defaultComparator(methods.key(a), methods.key(b));
}

/** Which method of a comparator object gives the order. */
export function methodOf(action: string, comparator: unknown): "compare" | "key" {
  const methods = comparator as { compare?: unknown; key?: unknown } | undefined;
  if (typeof methods?.compare === "function") return "compare";
  if (typeof methods?.key === "function") return "key";
  throw argumentError(
    action,
    "comparator must be a function, or an object with a compare or key method",
    comparator,
  );
}

/** What a comparator returned, as a number that is not NaN. */
export function checkOrder(order: unknown): number {
  if (typeof order === "number") return order || 0;
  if (typeof order === "bigint") return Number(order);
  throw argumentError("compare", "the comparator must return a number", order);
}
