// The names that a function sent as source may use: the library's exports, also under the names
// that a bundler has given them, and the helper that a bundler adds to keep functions' names.

import { type ChunkTest, chunkTest } from "./bundles/chunks.ts";

/** The names that a bundler has made up, each with the name in the scope that it stands for, if any. */
export type Aliases = Readonly<Record<string, string | null>>;

/** A minifier can give a name this short, such as `on`, to any variable. */
const SHORT = 3;

const KEEP_NAME = "__name";

const keepName = (fn: object, value: string) =>
  Object.defineProperty(fn, "name", { value, configurable: true });

/** A bundler that keeps names wraps `inner` in a call of its helper. */
function keepNameProbe(): unknown {
  const inner = () => {};
  return inner;
}

let exported: Readonly<Record<string, unknown>> = {};

/** Hides the exports whose own names may be a minifier's, in the code that was loaded last. */
let ambiguous: Aliases = {};

/** The files that hold a copy of the library, by URL. A thread can load several. */
const chunks = new Map<string | undefined, { aliases: Aliases; holds: ChunkTest }>();

/**
 * `list` has the form `() => ({ here, List })`, which a minifier turns into
 * `() => ({ here: a, List: b })`. `probe` is `keepNameProbe`, as built along with it into the
 * bundle at `url`.
 */
export function provideScope(
  url: string | undefined,
  list: () => object,
  probe: () => unknown = keepNameProbe,
): void {
  exported = list() as typeof exported;
  // Printing, and errors that cross threads, go by these names.
  for (const [name, value] of Object.entries(exported)) {
    if (typeof value === "function" && value.name !== name) keepName(value, name);
  }
  const renamed = [...String(list).matchAll(/([\w$]+)\s*:\s*([\w$]+)\s*(?=[,}])/g)]
    .filter(([, name, alias]) => Object.hasOwn(exported, name) && alias !== name)
    .map(([, name, alias]) => [alias, name]);
  const isMinified = renamed.some(([alias, name]) => alias.length < name.length);
  const short = isMinified ? Object.keys(exported).filter(({ length }) => length <= SHORT) : [];
  ambiguous = Object.fromEntries(short.map((name) => [name, null]));
  const kept = short.filter((name) => !renamed.some(([, other]) => other === name));
  renamed.push(...kept.map((name) => [name, name]));
  const helper = /([\w$]+)\((?:\(\)\s*=>\s*\{\s*\}|[\w$]+),\s*["'`]inner/.exec(String(probe));
  if (helper !== null) renamed.push([helper[1], KEEP_NAME]);
  const holds = chunkTest(url, String(list));
  chunks.set(url, { aliases: Object.fromEntries(renamed), holds });
}

/** The library's export called `name`, if there is one. */
export function libraryExport(name: string): unknown {
  return Object.hasOwn(exported, name) ? exported[name] : undefined;
}

/** Those of `aliases` that `source` mentions. */
export function mentioned(aliases: Aliases, source: string): Aliases {
  const words = new Set(source.match(/[\w$]+/g));
  return Object.fromEntries(Object.entries(aliases).filter(([alias]) => words.has(alias)));
}

/** The aliases that the function with this source uses. In a file without the library it has none. */
export function aliasesFor(source: string): Aliases {
  const hidden = mentioned(ambiguous, source);
  for (const { aliases, holds } of chunks.values()) {
    const used = mentioned(aliases, source);
    if (Object.keys(used).length > 0 && (holds(source) ?? chunks.size === 1)) {
      return { ...hidden, ...used };
    }
  }
  return hidden;
}

/** Every name in scope, with its value, for a function that came with the aliases `given`. */
export function scopeWith(given: Aliases): Record<string, unknown> {
  const scope: Record<string, unknown> = { ...exported, [KEEP_NAME]: keepName };
  const renamed = Object.entries(given).map(([alias, name]) => [alias, name && scope[name]]);
  const all = Object.entries({ ...scope, ...Object.fromEntries(renamed) });
  return Object.fromEntries(all.filter(([, value]) => value !== null));
}
