// The printed forms of collections.

import { definePrinting, inspect } from "../runtime/inspect.ts";
import { isObject } from "./objects.ts";

/** Collections being printed, so that one which holds itself is printed once. */
const printing = new Set<object>();

function once(collection: object, print: () => string): string {
  if (printing.has(collection)) return "[Circular]";
  printing.add(collection);
  try {
    return print();
  } finally {
    printing.delete(collection);
  }
}

/** `String(value)`, but for objects whose own string form says nothing, or does not exist. */
function show(value: unknown): string {
  if (!isObject(value)) return String(value);
  if (Array.isArray(value)) return listToString(value, value);
  const silent = typeof value.toString !== "function" ||
    value.toString === Object.prototype.toString || ArrayBuffer.isView(value);
  return silent ? inspect(value) : String(value);
}

/** `[1, 2, 3]` */
export function listToString(owner: object, items: readonly unknown[]): string {
  return once(owner, () => `[${items.map(show).join(", ")}]`);
}

/** `{1: a, 2: b}` */
export function mapToString(owner: object, entries: readonly [unknown, unknown][]): string {
  return once(owner, () => `{${entries.map(([k, v]) => `${show(k)}: ${show(v)}`).join(", ")}}`);
}

/** Gives `console.log` the form `Name(size) contents` for instances of a class. */
export function defineInspection<C extends object>(
  prototype: C,
  contentsOf: (collection: C) => unknown[] | Map<unknown, unknown>,
): void {
  definePrinting(prototype, (collection, showPart) =>
    once(collection, () => {
      const contents = contentsOf(collection);
      const size = Array.isArray(contents) ? contents.length : contents.size;
      const body = showPart(contents).replace(/^Map\(\d+\) /, "");
      return `${collection.constructor.name}(${size}) ${body}`;
    }));
}
