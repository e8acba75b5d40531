// The names that a function sent as source may use: the library's exports, also under the names
// that a bundler has given them, and the helper that a bundler adds to keep functions' names.

/** The names that a bundler has made up, each with the name in the scope that it stands for. */
export type Aliases = Readonly<Record<string, string>>;

const KEEP_NAME = "__name";

const keepName = (fn: object, value: string) =>
  Object.defineProperty(fn, "name", { value, configurable: true });

/** A bundler that keeps names wraps `inner` in a call of its helper. */
function keepNameProbe(): unknown {
  const inner = () => {};
  return inner;
}

let exported: Readonly<Record<string, unknown>> = {};
let aliases: Aliases = {};

/**
 * `list` has the form `() => ({ here, List })`, which a minifier turns into
 * `() => ({ here: a, List: b })`. `probe` is `keepNameProbe`, as built along with it.
 */
export function provideScope(list: () => object, probe: () => unknown = keepNameProbe): void {
  exported = list() as typeof exported;
  // Printing, and errors that cross threads, go by these names.
  for (const [name, value] of Object.entries(exported)) {
    if (typeof value === "function" && value.name !== name) keepName(value, name);
  }
  const renamed = [...String(list).matchAll(/([\w$]+)\s*:\s*([\w$]+)\s*(?=[,}])/g)]
    .filter(([, name, alias]) => Object.hasOwn(exported, name) && alias !== name)
    .map(([, name, alias]) => [alias, name]);
  const helper = /([\w$]+)\((?:\(\)\s*=>\s*\{\s*\}|[\w$]+),\s*["'`]inner/.exec(String(probe));
  if (helper !== null) renamed.push([helper[1], KEEP_NAME]);
  aliases = Object.fromEntries(renamed);
}

/** The library's export called `name`, if there is one. */
export function libraryExport(name: string): unknown {
  return Object.hasOwn(exported, name) ? exported[name] : undefined;
}

/** The aliases of the code that was bundled with the library. */
export function ownAliases(): Aliases {
  return aliases;
}

/** Every name in scope, with its value, for a function that came with the aliases `given`. */
export function scopeWith(given: Aliases): Record<string, unknown> {
  const scope: Record<string, unknown> = { ...exported, [KEEP_NAME]: keepName };
  const renamed = Object.entries(given).map(([alias, name]) => [alias, scope[name]]);
  return { ...scope, ...Object.fromEntries(renamed) };
}
