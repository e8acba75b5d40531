import { checkFunction, checkOptions, numberError } from "../../../lib/internal/arguments.ts";
import { checkHistory, type History, type Model, type Operation } from "./history.ts";
import { Search } from "./search.ts";

/** Options for {@linkcode checkLinearizable}. */
export interface LinearizabilityOptions {
  /** Milliseconds after which to give up. The default is 10,000. */
  timeout?: number;
}

/** What {@linkcode checkLinearizable} found. */
export interface Linearizability<I = unknown, O = unknown> {
  /** `"unknown"` if the time ran out, or the search passed two million configurations. */
  verdict: "ok" | "illegal" | "unknown";
  /**
   * If `"ok"`, an order that explains the history, without the operations of unknown outcome that
   * it does not need. Otherwise, the longest legal beginning that was found.
   */
  order: Operation<I, O>[];
  /** How many configurations (a set of operations and a state) were visited. */
  explored: number;
}

/**
 * Decides whether each operation of a concurrent history can be given one instant between its call
 * and its return, so that the model allows them in that order. An operation of unknown outcome may
 * take effect at any time after its call, or never.
 *
 * @example A read that misses a finished write
 * ```ts
 * import { checkLinearizable, type Model } from "@cloister/cloister/spec";
 *
 * const register: Model<number, number | "read", number> = {
 *   init: () => 0,
 *   step: (held, input, output) =>
 *     input === "read" ? [output === undefined || output === held, held] : [true, input],
 *   key: String,
 * };
 * const { verdict } = checkLinearizable(register, [
 *   { client: 0, input: 7, output: 7, call: 0, return: 1 },
 *   { client: 1, input: "read", output: 0, call: 2, return: 3 },
 * ]);
 * console.log(verdict); // illegal
 * ```
 */
export function checkLinearizable<S, I, O>(
  model: Model<S, I, O>,
  history: History<I, O>,
  options: LinearizabilityOptions = {},
): Linearizability<I, O> {
  const deadline = checkArguments("check linearizability", model, history, options);
  const { verdict, order, explored } = new Search(model, history).run(deadline);
  return { verdict, order: order.map((index) => history[index]), explored };
}

/** Checks what every entry point takes, and gives the deadline that `options` sets. */
export function checkArguments<S, I, O>(
  action: string,
  model: Model<S, I, O>,
  history: History<I, O>,
  options: LinearizabilityOptions,
): number {
  for (const name of ["init", "step", "key"] as const) {
    checkFunction(action, `model.${name}`, model?.[name]);
  }
  checkHistory(action, history);
  checkOptions(action, options, ["timeout"]);
  const { timeout = 10_000 } = options;
  if (typeof timeout !== "number" || !(timeout >= 0)) {
    throw numberError(action, "timeout must be a number of at least 0", timeout);
  }
  return performance.now() + timeout;
}
