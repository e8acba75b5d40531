// Functions that travel between threads as source text: inline tasks, arguments, and the comparators
// of shared maps. A revived function sees globals and the library's exports, and nothing it captured.
//
// The text of a function from a bundle starts with the aliases it uses: /*{"a":"here"}*/() => a()

import { checkFunction } from "../internal/arguments.ts";
import { remember } from "../internal/cache.ts";
import { builtinName, builtinNamed, isNative } from "./builtins.ts";
import { IS_BUNDLED } from "./bundles/packaging.ts";
import { coverageCounters, isRewrittenImport } from "./bundles/rewriting.ts";
import { capturedThis, exportAsSeenBy, isCallOnlyProxy, isOutOfScope } from "./captured_exports.ts";
import { canGenerateCode } from "./platform.ts";
import { type Aliases, aliasesFor, libraryExport, mentioned, scopeWith } from "./scope.ts";
import { isCodeAt, syntaxErrorIn } from "./syntax.ts";

const ALIASES = /^\/\*(\{.*?\})\*\//;
/** The text of a built-in or an export is its name. Any text may be followed by comments. */
const NAME = /^[\w.]+(?=$|\n\/[*/])/;
const COMMENTS_AFTER = /(\n\/\/@ .*|\n\/\* \d+ \*\/)+$/;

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

/** Stands in for `import()`, which would resolve a relative path against this file. */
const GUARDED_IMPORT = `const $import = async (path, options) => {
  if (!/^\\.{0,2}\\//.test(path)) return await import(path, options);
  throw new TypeError(\`Cannot import "\${path}" in an inline task: it travels as source, so a \` +
    \`relative path has no base; mark the task with exportToThreads, name it with moduleTask, or \` +
    \`pass import.meta.resolve("\${path}") as an argument\`);
};`;

export type Role = "task" | "function" | "comparator";

const texts = new Map<string, string>();
const revived = new Map<string, unknown>();

/** The text from which `reviveFunction` rebuilds `fn`. `action` completes "Cannot ...". */
// deno-lint-ignore ban-types
export function functionSource(action: string, fn: Function): string {
  checkFunction(action, "the function", fn);
  const source = Function.prototype.toString.call(fn);
  const known = texts.get(source);
  if (known !== undefined) return known;
  if (isCallOnlyProxy(fn)) return `(${fn.name})`; // It is not called there, and so becomes one again.
  const name = libraryExport(fn.name) === fn ? fn.name : builtinName(fn, source);
  if (name !== undefined) return name;
  if (isClass(source)) {
    throw new TypeError(
      `Cannot ${action}: expected a function, received the class ${fn.name}, which can travel ` +
        "only as an argument, and if it is marked with exportToThreads",
    );
  }
  if (isNative(source)) {
    throw new TypeError(
      `Cannot ${action}: ${fn.name || "the function"} is native or bound, so it has no source ` +
        "to send to another thread; wrap it in an arrow function, or mark it with exportToThreads",
    );
  }
  return remember(texts, source, withAliases(source));
}

/** As `functionSource`, for an argument, whose properties a task would expect to find too. */
// deno-lint-ignore ban-types
export function argumentSource(action: string, fn: Function): string {
  const text = functionSource(action, fn);
  const [key] = isCallOnlyProxy(fn) || NAME.test(text) ? [] : Object.keys(fn);
  if (key === undefined) return text;
  throw new TypeError(
    `Cannot ${action}: ${fn.name || "a function"} would travel as source, without its property ` +
      `"${key}"; pass that apart, or mark the function with exportToThreads`,
  );
}

export function isClass(source: string): boolean {
  return /^class[\s{]/.test(source);
}

/** A function written inside a revived one was bundled with that, and not with this thread's code. */
function withAliases(source: string): string {
  const outer = revived.keys().find((text) => text.includes(source));
  const used = outer === undefined ? aliasesFor(source) : mentioned(aliasesOf(outer), source);
  return Object.keys(used).length === 0 ? source : `/*${JSON.stringify(used)}*/${source}`;
}

function aliasesOf(text: string): Aliases {
  return JSON.parse(ALIASES.exec(text)?.[1] ?? "{}");
}

/** Rebuilds a function from its source. `role` says what it is for, such as "task". */
export function reviveFunction<F>(text: string, role: Role): F {
  return (revived.get(text) ?? namedFunction(text, role) ??
    remember(revived, text, compile(text.replace(COMMENTS_AFTER, ""), role))) as F;
}

function namedFunction(text: string, role: Role): unknown {
  const name = NAME.exec(text)?.[0];
  if (name === undefined) return undefined;
  const builtin = builtinNamed(name) as ((...args: unknown[]) => unknown) | undefined;
  // Built-ins count optional parameters in their length, and a pipeline refuses a task that lacks any.
  const task = builtin && ((...args: unknown[]) => builtin(...args));
  return libraryExport(name) ?? (role === "task" ? task : builtin);
}

function compile(text: string, role: Role): unknown {
  if (!canGenerateCode()) {
    const remedy = role === "comparator"
      ? "mark it with exportToThreads, or use the default order, reverseComparator or an " +
        "Intl.Collator, which need none"
      : "mark it with exportToThreads, or name it with moduleTask, which need none";
    throw new TypeError(
      `Cannot rebuild the ${role}: a function sent as source needs code generation, which a ` +
        `content security policy without unsafe-eval or a flag forbids here; ${remedy}`,
    );
  }
  // Method shorthand, such as `compare(a, b) {}`, parses only inside an object.
  const cause = syntaxErrorIn(text);
  const expression = cause === undefined ? text : `Object.values({${text}\n})[0]`;
  if (cause !== undefined && syntaxErrorIn(expression) !== undefined) {
    throw new TypeError(
      `Cannot rebuild the ${role} from its source, which must stand alone, with no ` +
        `import.meta, super or #private name, unless it is marked with exportToThreads: ` +
        cause.message,
      { cause },
    );
  }
  const seen = Object.entries(scopeWith(aliasesOf(text)))
    .map(([name, value]) => [name, exportAsSeenBy(expression, name, value)]);
  const scope = {
    ...Object.fromEntries(seen.filter(([, value]) => value !== undefined)),
    ...coverageCounters(text),
  };
  // The `let` is never reached, so any use of a hidden name throws, at no cost to other code.
  return new Function(
    `"use strict"; const { ${Object.keys(scope)} } = arguments[0]; ` +
      `const $revived = (${guardImports(expression)}\n); ${GUARDED_IMPORT} return $revived;` +
      `let ${HIDDEN_GLOBALS};\n//# sourceURL=inline-${role}`,
  ).call(capturedThis(), scope);
}

function guardImports(code: string): string {
  return code.replace(
    /(?<![\w$#])import(?=\s*(?:\(|\/[*/]))/g,
    (word, at: number) => isCodeAt(code, at, word) ? "$import" : word,
  );
}

/** Each engine words these in its own way, but all name the variable as one of these does. */
const MISSING = /^(\S+) is not defined$|^Can't find variable: (\S+)$/;
const TOO_EARLY = /['"](\w+)['"] before initialization/;
const BUILD_HELPER = /^(__\w|_ts_|_apply_?decs|_(class|async|object|define|create|using)_?[a-z])/i;

function hintFor(name: string): string {
  if (HIDDEN_GLOBALS.includes(name)) return ` (for the global, write self.${name})`;
  if (isOutOfScope(name)) return ` (this holds for the library's own ${name} too)`;
  if (!IS_BUNDLED || name === "this") return "";
  return " (it may be an export of the library, renamed in another chunk of the bundle)";
}

/** Turns the error that a captured variable causes into one that says so. Others pass through. */
export function explainCapture(error: unknown, role: Role): unknown {
  if (!(error instanceof ReferenceError)) return error;
  const missing = MISSING.exec(error.message);
  const early = TOO_EARLY.exec(error.message)?.[1];
  const hidden = HIDDEN_GLOBALS.find((name) => name === early);
  const name = missing?.[1] ?? missing?.[2] ?? hidden;
  if (name === undefined) return error;
  const mark = `mark the ${role} with exportToThreads, so that it sees its module's imports, ` +
    `helpers and constants${role === "task" ? " (or name it with moduleTask)" : ""}`;
  const passed = name === "this" ? "what it needs of that" : "it";
  const inPlace = role === "task"
    ? `pass ${passed} as an argument`
    : `make the ${role} self-contained`;
  const why = !hidden && isRewrittenImport(name, [...revived.keys()])
    ? `: the build tool or test runner seems to have rewritten an import as a member of ${name}; ` +
      `${mark}, in a module that a thread can load as it is; if ${name} is your own, ${inPlace}`
    : BUILD_HELPER.test(name) && !/^__(dir|file)name$/.test(name)
    ? `: ${name} is a helper that the build tool (TypeScript, SWC, esbuild or Babel) added, as ` +
      `for a decorator or an old target; ${mark}`
    : ` and cannot see the captured variable "${name}": ${inPlace}, or ${mark}${hintFor(name)}`;
  return new ReferenceError(
    `${name} is not defined in the ${role}, which travels as source${why}`,
    { cause: error },
  );
}
