// Errors as plain data. Structured cloning would drop their class and their fields.

import { runtimeErrorClasses } from "../../runtime/platform.ts";
import { libraryExport } from "../../runtime/scope.ts";
import { defineField } from "../../internal/objects.ts";

type ErrorClass = new () => Error;

export interface ErrorRecord {
  /** The nearest class in the error's ancestry that every thread has. */
  readonly className: string;
  readonly name: string;
  readonly message: string;
  readonly stack: string | undefined;
  /** Own properties, which include `cause` and an `AggregateError`'s `errors`. */
  readonly fields: [key: string, value: unknown, enumerable: boolean][];
}

const RUNTIME_CLASSES = runtimeErrorClasses();

function findClass(name: string): unknown {
  return RUNTIME_CLASSES.get(name) ?? libraryExport(name) ?? Reflect.get(globalThis, name);
}

function nearestKnownClass(error: Error): string {
  for (let Class = error.constructor; Class; Class = Object.getPrototypeOf(Class)) {
    const known = [Class.name, ...RUNTIME_CLASSES.keys()]
      .find((name) => findClass(name) === Class);
    if (known) return known;
  }
  return "Error";
}

/** `carry` gives the form in which a field's value travels. */
export function recordError(error: Error, carry: (value: unknown) => unknown): ErrorRecord {
  const className = nearestKnownClass(error);
  const known = findClass(className) as ErrorClass;
  // A subclass that sets no name would leave no trace, so its class name stands in.
  const unnamed = error.constructor !== known && error.name === known.prototype.name;
  return {
    className,
    name: (unnamed && error.constructor?.name) || String(error.name),
    message: String(error.message),
    stack: typeof error.stack === "string" ? error.stack : undefined,
    fields: Object.getOwnPropertyNames(error)
      .filter((key) => !["name", "message", "stack"].includes(key))
      .map((key) => [
        key,
        carry(Reflect.get(error, key)),
        Object.prototype.propertyIsEnumerable.call(error, key),
      ]),
  };
}

/** The error without its fields, which may refer back to it: `defineField` adds them. */
export function reviveError({ className, name, message, stack }: ErrorRecord): Error {
  const error: Error = className === "DOMException"
    ? new DOMException(message, name)
    : Reflect.construct(Error, [message], (findClass(className) ?? Error) as ErrorClass);
  if (error.name !== name) defineField(error, "name", name, false);
  defineField(error, "stack", stack, false);
  return error;
}
