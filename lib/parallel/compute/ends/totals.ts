import { describe } from "../../../internal/arguments.ts";
import { build } from "../../../runtime/private_copy.ts";
import type { End, Step } from "../step.ts";

function total(stepFor: () => Step<number>): End<number, number> {
  return {
    commutes: true,
    open: () => ({ start: () => 0, step: stepFor(), close: (total) => total }),
    merge: (totals) => totals.reduce((a, b) => a + b, 0),
  };
}

export const count = total(() => build(() => (count: number) => count + 1));

export const sum = total(() => build(adding, refuse));

function adding(notNumber: (element: unknown) => never): Step<number> {
  return (sum, element) => typeof element === "number" ? sum + element : notNumber(element);
}

function refuse(element: unknown): never {
  const remedy = typeof element === "bigint" ? "; use reduce((a, b) => a + b, 0n)" : "";
  throw new TypeError(`Cannot sum: expected numbers, received ${describe(element)}${remedy}`);
}
