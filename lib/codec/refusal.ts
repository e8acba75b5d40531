import { describe } from "../internal/arguments.ts";

const MAX_STEPS_SHOWN = 24;

/** Why a value cannot be encoded. Each container adds its step of the path as this unwinds. */
export class Refusal {
  readonly #reason: string;
  readonly #Class: new (message: string) => Error;
  readonly #steps: string[] = [];

  /** `reason` follows the path: "is a function". */
  constructor(reason: string, Class: new (message: string) => Error = TypeError) {
    this.#reason = reason;
    this.#Class = Class;
  }

  /** Adds `step` to `thrown` if it is a refusal. A getter's own error passes unchanged. */
  static at(thrown: unknown, step: string): unknown {
    if (thrown instanceof Refusal) thrown.#steps.unshift(step);
    return thrown;
  }

  toError(action: string): Error {
    const shown = this.#steps.slice(0, MAX_STEPS_SHOWN).join("");
    const rest = this.#steps.length > MAX_STEPS_SHOWN ? "..." : "";
    return new this.#Class(`Cannot ${action}: value${shown}${rest} ${this.#reason}`);
  }
}

/** A property access as source code would spell it. */
export function keyStep(key: string): string {
  if (/^[A-Za-z_$][\w$]{0,59}$/.test(key)) return `.${key}`;
  return /^\d{1,10}$/.test(key) ? `[${key}]` : `[${describe(key)}]`;
}

export function unstorable(what: string): Refusal {
  return new Refusal(`is ${what}, which cannot be stored`);
}

export function unstorableInstance(value: object): Refusal {
  const prototype = Object.getPrototypeOf(value);
  const name = prototype && Object.hasOwn(prototype, "constructor") && prototype.constructor?.name;
  return unstorable(name ? `an instance of class ${name}` : "an object with a custom prototype");
}

export function unstorableKey(value: object, key: string | symbol): Refusal {
  const enumerable = Object.prototype.propertyIsEnumerable.call(value, key);
  const named = enumerable ? "extra property" : "non-enumerable property";
  const what = typeof key === "symbol" ? "symbol key" : named;
  return new Refusal(`has the ${what} ${describe(key)}, which cannot be stored`);
}
