import type { TaskFunction } from "../../locale/task.ts";
import type { Call } from "./step.ts";

/** A kernel. It gives `task` its `inputs` values, and then what `args` holds at the time. */
export function calling(task: TaskFunction, inputs: 0 | 1 | 2, args: readonly unknown[]): Call {
  // By the number of inputs and of arguments. On Node and Bun a loop over shared arrays is 3x to
  // 10x as fast as it would be by spreading.
  const forms: Call[][] = [
    [() => task()],
    [
      (x) => task(x),
      (x) => task(x, args[0]),
      (x) => task(x, args[0], args[1]),
      (x) => task(x, args[0], args[1], args[2]),
      (x) => task(x, args[0], args[1], args[2], args[3]),
      (x) => task(x, ...args),
    ],
    [
      (x, y) => task(x, y),
      (x, y) => task(x, y, args[0]),
      (x, y) => task(x, y, args[0], args[1]),
      (x, y) => task(x, y, ...args),
    ],
  ];
  const invoke = forms[inputs][args.length] ?? forms[inputs].at(-1);
  return (x, y) => {
    const result = invoke(x, y) as PromiseLike<unknown> | null;
    const thenable = typeof result === "object" && result !== null &&
      typeof result.then === "function";
    return thenable ? Promise.resolve(result) : result;
  };
}
