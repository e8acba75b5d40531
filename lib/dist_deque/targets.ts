// A deque keeps its target locales as ids, which mean the same on every thread.

import { argumentError, checkIterable } from "../internal/arguments.ts";
import { knownLocales, type Locale } from "../internal/locale_directory.ts";

export function targetIds(
  action: string,
  targetLocales: Iterable<Locale> | undefined,
): readonly number[] | undefined {
  if (targetLocales === undefined) return undefined;
  checkIterable(action, "targetLocales", targetLocales);
  const ids = new Set<number>();
  for (const locale of targetLocales) {
    if (typeof locale?.numPUs !== "function" || knownLocales()[locale.id] === undefined) {
      throw argumentError(action, "targetLocales must hold members of locales()", locale);
    }
    ids.add(locale.id);
  }
  if (ids.size === 0) throw new RangeError(`Cannot ${action}: targetLocales must not be empty`);
  return Object.freeze([...ids]);
}

export function resolveTargets(ids: readonly number[]): readonly Locale[] {
  const locales = knownLocales();
  return ids.map((id) => {
    if (id < locales.length) return locales[id];
    throw new RangeError(`Cannot read targetLocales: locale ${id} is not running`);
  });
}
