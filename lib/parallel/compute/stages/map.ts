import { build } from "../../../runtime/private_copy.ts";
import { type After, after, type Call, type Setting, type Step } from "../step.ts";

export function map(next: Step, { call, args }: Setting): Step {
  return build(mapping, call(0, 1, args), next, after);
}

function mapping(task: Call, next: Step, later: After): Step {
  return (accumulator, element) => {
    const value = task(element);
    return value instanceof Promise ? later(value, next, accumulator) : next(accumulator, value);
  };
}
