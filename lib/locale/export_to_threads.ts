import { argumentError } from "../internal/arguments.ts";
import { isObject } from "../internal/objects.ts";
import { noteMain } from "../runtime/main_module.ts";
import { addMark } from "../runtime/marks.ts";
import { absoluteUrl } from "../runtime/module_address.ts";

/**
 * Marks functions and classes as belonging to a module: `import.meta`, or an absolute URL or path.
 * Call it at that module's top level. A marked function stays an ordinary one, and wherever it is
 * given as a task, a comparator or an argument, the thread loads its module and uses it from there,
 * with its imports and helpers. An instance of a marked class keeps its class as it travels.
 *
 * Each thread runs the module's top level once. In the main module, the program's own work must
 * therefore stand under `if (import.meta.main)`.
 *
 * @example
 * ```ts
 * import { exportToThreads, parallel } from "@cloister/cloister";
 *
 * const VOWELS = /[aeiou]/g;
 * const countVowels = (word: string) => word.match(VOWELS)?.length ?? 0;
 * exportToThreads(import.meta, { countVowels });
 *
 * if (import.meta.main) console.log(await parallel(["one", "three"]).map(countVowels).sum()); // 4
 * ```
 */
export function exportToThreads(
  module: ImportMeta | { readonly url: string } | URL | string,
  values: Readonly<
    Record<string, ((...args: never[]) => unknown) | { readonly prototype: unknown }>
  >,
): void {
  const action = "export to threads";
  const isMeta = isObject(module) && !(module instanceof URL);
  const url = absoluteUrl(isMeta ? module.url : module);
  if (url === undefined) {
    const wanted = "module must be import.meta or, where that has no url, as in CommonJS, an " +
      "absolute URL or path such as __filename";
    throw argumentError(action, wanted, module);
  }
  if (!isObject(values) || Symbol.iterator in values) {
    throw argumentError(action, "values must be an object, such as { render }", values);
  }
  const entries = Object.entries(values);
  for (const [name, value] of entries) {
    if (typeof value === "function") continue;
    const wanted = `${name} must be a function or a class (they see their module's other values)`;
    throw argumentError(action, wanted, value);
  }
  if (isMeta && Reflect.get(module, "main") === true) noteMain(url);
  for (const [name, value] of entries) addMark(url, name, value as () => unknown);
}
