// Functions that travel between threads as source text: inline tasks, and the comparators of
// shared maps. A revived function sees globals and the library's exports, and nothing it captured.

import { checkFunction } from "../internal/arguments.ts";

const MAX_CACHED = 1024;

/**
 * Globals with everyday names. A function that mentions one has almost surely captured a variable
 * of that name, so they are hidden rather than left to give a wrong value. `self.name` still works.
 */
const HIDDEN_GLOBALS = [
  "alert",
  "caches",
  "close",
  "closed",
  "confirm",
  "escape",
  "global",
  "location",
  "name",
  "onerror",
  "onmessage",
  "prompt",
  "unescape",
];

let scope: Readonly<Record<string, unknown>> = {};
const revived = new Map<string, unknown>();

/** Makes `exports` visible, under their own names, to functions revived on this thread. */
export function provideScope(exports: object): void {
  scope = exports as Record<string, unknown>;
  revived.clear();
}

/** The library's export called `name`, if there is one. */
export function libraryExport(name: string): unknown {
  return Object.hasOwn(scope, name) ? scope[name] : undefined;
}

/** The text from which `reviveFunction` rebuilds `fn`. `action` completes "Cannot ...". */
// deno-lint-ignore ban-types
export function functionSource(action: string, fn: Function): string {
  checkFunction(action, "the function", fn);
  const source = Function.prototype.toString.call(fn);
  if (/^class[\s{]/.test(source)) {
    throw new TypeError(`Cannot ${action}: expected a function, received the class ${fn.name}`);
  }
  if (source.endsWith("{ [native code] }")) {
    throw new TypeError(
      `Cannot ${action}: ${fn.name || "the function"} is native or bound, so it has no source ` +
        "to send to another thread; wrap it in an arrow function",
    );
  }
  return libraryExport(fn.name) === fn ? fn.name : source;
}

/** Rebuilds a function from its source. `role` says what it is for, such as "task". */
export function reviveFunction<F>(source: string, role: string): F {
  let fn = revived.get(source);
  if (fn === undefined) {
    fn = compile(source, role);
    if (revived.size === MAX_CACHED) revived.delete(revived.keys().next().value!);
    revived.set(source, fn);
  }
  return fn as F;
}

function compile(source: string, role: string): unknown {
  try {
    return evaluate(source, role);
  } catch (cause) {
    try {
      // Method shorthand, such as `compare(a, b) {}`, parses only inside an object.
      return Object.values(evaluate(`{${source}}`, role) as object)[0];
    } catch {
      throw new TypeError(
        `Cannot rebuild the ${role} from its source, which must stand alone, with no ` +
          `import.meta, super or #private name: ${(cause as Error).message}`,
        { cause },
      );
    }
  }
}

function evaluate(expression: string, role: string): unknown {
  // The `let` is never reached, so any use of a hidden name throws, at no cost to other code.
  return new Function(
    `"use strict"; const { ${Object.keys(scope)} } = arguments[0]; return (${expression}\n);` +
      `let ${HIDDEN_GLOBALS};\n//# sourceURL=inline-${role.replace(/\W/g, "-")}`,
  )(scope);
}

/** Turns the error that a captured variable causes into one that says so. Others pass through. */
export function explainCapture(error: unknown, role: string): unknown {
  if (!(error instanceof ReferenceError)) return error;
  const missing = /^(\S+) is not defined$/.exec(error.message)?.[1];
  const early = /^Cannot access '(\w+)' before initialization$/.exec(error.message)?.[1];
  const hidden = HIDDEN_GLOBALS.find((name) => name === early);
  const name = missing ?? hidden;
  if (name === undefined) return error;
  const remedy = role === "comparator"
    ? "make the comparator self-contained"
    : "pass it as an argument";
  return new ReferenceError(
    `${name} is not defined in the ${role}, which travels as source and cannot see the captured ` +
      `variable "${name}": ${remedy}${hidden ? ` (for the global, write self.${name})` : ""}`,
    { cause: error },
  );
}
