// Argument checks. `action` completes the sentence "Cannot ...".

import { inspect } from "../runtime/inspect.ts";

/** A short form of a value for an error message. */
export function describe(value: unknown): string {
  return inspect(value, { brief: true });
}

/** `wanted` is a clause, such as "n must be an integer", which `value` has failed. */
export function argumentError(
  action: string,
  wanted: string,
  value: unknown,
  Class: new (message: string) => Error = TypeError,
): Error {
  return new Class(`Cannot ${action}: ${wanted}, received ${describe(value)}`);
}

/** A `RangeError` for a number that is out of bounds, and a `TypeError` for anything else. */
export function numberError(action: string, wanted: string, value: unknown): Error {
  return argumentError(action, wanted, value, typeof value === "number" ? RangeError : TypeError);
}

export function checkInteger(
  action: string,
  name: string,
  value: unknown,
  min: number = Number.MIN_SAFE_INTEGER,
  max: number = Number.MAX_SAFE_INTEGER,
): asserts value is number {
  if (Number.isInteger(value) && (value as number) >= min && (value as number) <= max) return;
  let bounds = ` in ${min}..${max}`;
  if (max === Number.MAX_SAFE_INTEGER) {
    bounds = min === Number.MIN_SAFE_INTEGER ? "" : ` of at least ${min}`;
  }
  throw numberError(action, `${name} must be an integer${bounds}`, value);
}

export function checkChoice<T>(
  action: string,
  name: string,
  value: unknown,
  choices: readonly T[],
): asserts value is T {
  if (choices.includes(value as T)) return;
  throw argumentError(action, `${name} must be one of ${choices.map(describe).join(", ")}`, value);
}

export function checkBoolean(action: string, name: string, value: unknown): void {
  if (typeof value === "boolean") return;
  throw argumentError(action, `${name} must be a boolean`, value);
}

export function checkFunction(action: string, name: string, value: unknown): void {
  if (typeof value === "function") return;
  throw argumentError(action, `${name} must be a function`, value);
}

export function checkIterable(action: string, name: string, value: unknown): void {
  if (typeof (value as Iterable<unknown> | undefined)?.[Symbol.iterator] === "function") return;
  throw argumentError(action, `${name} must be iterable`, value);
}

export function checkSignal(action: string, signal: unknown): void {
  if (signal === undefined || signal instanceof AbortSignal) return;
  throw argumentError(action, "signal must be an AbortSignal", signal);
}

/** Refuses unknown names too: a misspelt option would otherwise be ignored in silence. */
export function checkOptions(action: string, options: unknown, known: readonly string[]): void {
  if (typeof options !== "object" || options === null || Array.isArray(options)) {
    throw argumentError(action, "options must be an object", options);
  }
  for (const name in options) {
    if (known.includes(name)) continue;
    throw new TypeError(
      `Cannot ${action}: unknown option ${describe(name)}; the options are ${known.join(", ")}`,
    );
  }
}
