// Errors as plain data. Structured cloning would drop their class and their fields.

import { type Mark, markOf } from "../../runtime/marks.ts";
import { findMarked } from "../../runtime/modules.ts";
import { runtimeErrorClasses } from "../../runtime/platform.ts";
import { libraryExport } from "../../runtime/scope.ts";
import { defineField } from "../../internal/objects.ts";

type ErrorClass = new () => Error;

export interface ErrorRecord {
  /** The nearest class in the error's ancestry that every thread has. */
  readonly className: string;
  readonly name: string;
  /** The nearest marked class in its ancestry, and its name where that class is known. */
  readonly marked?: { readonly mark: Mark; readonly name: string };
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
    if (known && canRebuild(Class as ErrorClass)) return known;
  }
  return "Error";
}

/** Some of a runtime's own classes keep their message where only their constructor can put it. */
function canRebuild(Class: ErrorClass): boolean {
  return Class === DOMException as unknown ||
    (!(Class.prototype instanceof DOMException) &&
      Object.getOwnPropertyDescriptor(Class.prototype, "message")?.get === undefined);
}

function nearestMark(error: Error): Mark | undefined {
  for (let Class = error.constructor; Class; Class = Object.getPrototypeOf(Class)) {
    const mark = markOf(Class);
    if (mark !== undefined) return mark;
  }
}

/** `carry` gives the form in which a field's value travels. */
export function recordError(error: Error, carry: (value: unknown) => unknown): ErrorRecord {
  const className = nearestKnownClass(error);
  const known = findClass(className) as ErrorClass;
  // A subclass that sets no name would leave no trace, so its class name stands in.
  const unnamed = error.constructor !== known && error.name === known.prototype.name;
  const name = (unnamed && error.constructor?.name) || String(error.name);
  const mark = nearestMark(error);
  return {
    className,
    name,
    marked: mark && { mark, name: markOf(error.constructor) ? String(error.name) : name },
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
export function reviveError(record: ErrorRecord): Error {
  const { className, marked, message, stack } = record;
  const MarkedClass = marked && findMarked(marked.mark);
  const { name } = MarkedClass ? marked! : record;
  const error: Error = className === "DOMException"
    ? new DOMException(message, name)
    : Reflect.construct(Error, [message], (findClass(className) ?? Error) as ErrorClass);
  if (MarkedClass) Object.setPrototypeOf(error, MarkedClass.prototype);
  if (error.name !== name) defineField(error, "name", name, false);
  defineField(error, "stack", stack, false);
  return error;
}
