import { describe } from "../../../internal/arguments.ts";
import { build } from "../../../runtime/private_copy.ts";
import type { Accumulator, End, Step } from "../step.ts";

type Steps = Pick<Accumulator<number, number>, "step" | "stepByVerdict">;

function total(makeSteps: () => Steps): End<number, number> {
  return {
    commutes: true,
    open: () => ({ start: () => 0, ...makeSteps(), close: (total) => total }),
    merge: (totals) => totals.reduce((a, b) => a + b, 0),
  };
}

export const count = total(() => build(counting));

export const sum = total(() => ({ step: build(adding, refuse) }));

function counting(): Steps {
  return { step: (count) => count + 1, stepByVerdict: (count, verdict) => count + +!!verdict };
}

function adding(notNumber: (element: unknown) => never): Step<number> {
  return (sum, element) => typeof element === "number" ? sum + element : notNumber(element);
}

function refuse(element: unknown): never {
  const remedy = typeof element === "bigint" ? "; use reduce((a, b) => a + b, 0n)" : "";
  throw new TypeError(`Cannot sum: expected numbers, received ${describe(element)}${remedy}`);
}
