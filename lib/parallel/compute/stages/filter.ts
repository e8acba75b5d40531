import { build } from "../../../runtime/private_copy.ts";
import { type After, after, type Call, type Setting, type Step } from "../step.ts";

/** Passes on the elements whose test comes out as `wanted`. */
export function filter(next: Step, { call, args }: Setting, wanted = true): Step {
  return build(filtering, call(0, 1, args), wanted, next, after);
}

function filtering(test: Call, wanted: boolean, next: Step, later: After): Step {
  function decide(accumulator: unknown, verdict: unknown, element: unknown): unknown {
    return Boolean(verdict) === wanted ? next(accumulator, element) : accumulator;
  }

  return (accumulator, element) => {
    const verdict = test(element);
    if (verdict instanceof Promise) return later(verdict, decide, accumulator, element);
    return decide(accumulator, verdict, element);
  };
}
