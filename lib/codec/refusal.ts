import { describe } from "../internal/arguments.ts";
import { isSharedBuffer } from "../runtime/platform.ts";
import { TYPED_ARRAYS } from "./format.ts";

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

export function unstorable(what: string, remedy: string): Refusal {
  return new Refusal(`is ${what}, which cannot be stored; ${remedy}`);
}

export function unstorableInstance(value: object): Refusal {
  const prototype = Object.getPrototypeOf(value);
  const name = prototype && Object.hasOwn(prototype, "constructor") && prototype.constructor?.name;
  const what = name ? `an instance of class ${name}` : "an object with a custom prototype";
  return unstorable(what, `store ${plainFormOf(value)} instead`);
}

/** How to get the data of an object that cannot be stored, as one that can. */
function plainFormOf(value: object): string {
  const Class = TYPED_ARRAYS.find((Class) => Class !== undefined && value instanceof Class);
  if (Class !== undefined) return `new ${Class.name}(it)`;
  if (value instanceof DataView) return "a Uint8Array of its bytes";
  if (value instanceof ArrayBuffer || isSharedBuffer(value)) return "new Uint8Array(it)";
  if (value instanceof Map) return "new Map(it)";
  if (value instanceof Set) return "new Set(it)";
  if (value instanceof Date) return "new Date(it)";
  if (value instanceof RegExp || value instanceof URL) return "String(it)";
  return Symbol.iterator in value ? "[...it]" : "a plain object of its data";
}

export function unstorableKey(value: object, key: string | symbol): Refusal {
  const enumerable = Object.prototype.propertyIsEnumerable.call(value, key);
  const named = enumerable ? "extra property" : "non-enumerable property";
  const what = typeof key === "symbol" ? "symbol key" : named;
  return new Refusal(
    `has the ${what} ${describe(key)}, which cannot be stored; store a copy without it`,
  );
}
