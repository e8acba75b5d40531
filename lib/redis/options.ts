import { checkInteger, checkOptions, describe } from "../internal/arguments.ts";
import { checkEltType, type EltType } from "../codec/elt_type.ts";

/** Options of `RedisDeque.open`. One that differs from what is stored is an error. */
export interface RedisDequeOptions<E extends EltType = EltType> {
  /** What it may hold. The default is what is stored, or `"value"` for a new deque. */
  eltType?: E;
  /** The most elements it may hold. The default is what is stored, or -1 (no limit) if it is new. */
  cap?: number;
  /** Milliseconds that a call bears with an absent or silent server. The default is 5,000. */
  serverTimeout?: number;
}

export const DEFAULT_SERVER_TIMEOUT = 5000;

export function checkOpenArguments(name: unknown, options: RedisDequeOptions): void {
  const action = "open deque";
  if (typeof name !== "string" || name === "") {
    throw new TypeError(
      `Cannot ${action}: the name must be a string that is not empty, received ${describe(name)}`,
    );
  }
  checkOptions(action, options, ["eltType", "cap", "serverTimeout"]);
  const { eltType = "value", cap = -1, serverTimeout = DEFAULT_SERVER_TIMEOUT } = options;
  checkEltType(action, "eltType", eltType);
  checkInteger(action, "cap", cap, -1);
  checkInteger(action, "serverTimeout", serverTimeout, 1, 2 ** 30);
}
