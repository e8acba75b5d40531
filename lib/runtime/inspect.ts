// Values as text: for messages, and for `console.log`.

import { builtin, RUNTIME } from "./platform.ts";
import { formatValue } from "./format_value.ts";

/** `value` on one line. A `brief` form leaves out what is deep or long. */
export function inspect(value: unknown, { brief = false } = {}): string {
  const [depth, items, characters] = brief ? [1, 5, 60] : [4, 100, 10_000];
  if (RUNTIME !== "deno") return formatValue(value, { depth, items, characters });
  if (!brief) return Deno.inspect(value, { breakLength: Infinity, compact: true });
  return Deno.inspect(value, { depth, iterableLimit: items, strAbbreviateSize: characters })
    .replace(/\s*\n\s*/g, " ");
}

/** Prints a part of the value with the console's own options, such as its colours. */
type Show = (part: unknown) => string;

/** Makes `console.log` print the instances of a class with `print`. Browsers have no such hook. */
export function definePrinting<T extends object>(
  prototype: T,
  print: (value: T, show: Show) => string,
): void {
  const define = (name: string, value: unknown) =>
    Object.defineProperty(prototype, Symbol.for(name), {
      value,
      writable: true,
      configurable: true,
    });
  type Inspect = (value: unknown, options: unknown) => string;
  define("Deno.customInspect", function (this: T, inspect: Inspect, options: unknown) {
    return print(this, (part) => inspect(part, options));
  });
  define(
    "nodejs.util.inspect.custom",
    function (this: T, _depth: number, options: unknown, inspect?: Inspect) {
      return print(
        this,
        (part) => (inspect ?? builtin("node:util").inspect as Inspect)(part, options),
      );
    },
  );
}
