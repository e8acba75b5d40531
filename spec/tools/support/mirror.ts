// Model-based commands for a model that has the same methods as the implementation.

import { definePrinting } from "../../../lib/runtime/inspect.ts";
import { assertThrows, fc } from "../../deps.ts";
import { assertSame, same, show } from "./exact.ts";

export type Call = readonly [method: string, ...args: unknown[]];

/** Calls a method, or reads a property. An iterator is read to its end. */
export function perform(target: object, [method, ...args]: Call): unknown {
  const member = (target as Record<string, unknown>)[method];
  const result = typeof member === "function" ? member.apply(target, args) : member;
  return typeof result?.next === "function" ? [...result] : result;
}

function showCall([method, ...args]: Call): string {
  return `${method}(${args.map(show).join(", ")})`;
}

/** Makes the call on both. They must give the same, or both throw a `RangeError`. */
export function mirror(model: object, real: object, call: Call): void {
  let expected: unknown;
  try {
    expected = perform(model, call);
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    assertThrows(() => perform(real, call), RangeError, "", `from ${showCall(call)}`);
    return;
  }
  const actual = perform(real, call);
  if (!same(actual, expected)) assertSame(actual, expected, showCall(call));
}

/** An argument that depends on the model, such as an index near its size. */
export class Relative<M> {
  constructor(readonly label: string, readonly resolve: (model: M) => unknown) {}

  static {
    definePrinting(this.prototype, ({ label }) => label);
  }
}

export type Command<M extends object> = fc.Command<M, object>;

export function command<M extends object>(label: string, run: Command<M>["run"]): Command<M> {
  return { check: () => true, run, toString: () => label };
}

/** Commands that mirror one of `methods`, with such arguments. */
export function calls<M extends object>(
  methods: readonly (keyof M & string)[],
  ...args: fc.Arbitrary<unknown>[]
): fc.Arbitrary<Command<M>> {
  return fc.tuple(fc.constantFrom(...methods), ...args).map(([method, ...given]) => ({
    check: () => true,
    run(model, real) {
      const resolved = given.map((arg) => arg instanceof Relative ? arg.resolve(model) : arg);
      mirror(model, real, [method, ...resolved]);
    },
    toString: () => showCall([method, ...given]),
  }));
}
