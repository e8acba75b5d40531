// What compilers and test runners write into a function, and so into the source that it travels as.

import { libraryExport } from "../scope.ts";

/** Istanbul counts by `cov_x().s[0]++`, and for a branch by `cov_x().b[0][1]++`. */
const COUNTER = /\bcov_\w+(?=\(\)\.[sfb]\[)/g;

/** Stand-ins for the coverage counters that `source` uses. What they count is dropped. */
export function coverageCounters(source: string): Record<string, unknown> {
  const counts = { s: [], f: [], b: new Proxy({}, { get: () => [] }) };
  return Object.fromEntries((source.match(COUNTER) ?? []).map((name) => [name, () => counts]));
}

/** Such as `__vite_ssr_import_0__`, `import_util` and `util_1`. */
const MODULE_VARIABLE = /(^|_)import(ed)?_|[a-z]_\d+$/i;

/** `(0, module.f)(...)` calls an import with no `this`. */
const MEMBER = /(\(0,\s*)?(?<![\w$.])([\w$]+)\.([\w$]+)/g;

/**
 * Whether `name` seems to stand for a module in one of `sources`. That can only word an error:
 * nothing tells which module it is, and `util_1.range` need not be the library's.
 */
export function isRewrittenImport(name: string, sources: string[]): boolean {
  return MODULE_VARIABLE.test(name) ||
    sources.flatMap((source) => [...source.matchAll(MEMBER)]).some(([, call, owner, member]) =>
      owner === name && (call !== undefined || isExportedClass(member))
    );
}

/** The library's functions have names such as `sort`, which any captured array has too. */
function isExportedClass(name: string): boolean {
  return /^[A-Z]/.test(name) && libraryExport(name) !== undefined;
}
