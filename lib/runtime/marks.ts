// The functions and classes that `exportToThreads` has marked on this thread. Another thread finds
// its own of each by loading the module, which marks them there under the same names.

/** The key by which a check of values that are to be sent knows a `NeededModule`. */
export const MODULE_KEY = "cloister:module";

/** In what is sent, it has the receiving thread load a module of marks first. */
export interface NeededModule {
  readonly [MODULE_KEY]: string;
}

/** A marked function or class, as plain data. */
export interface Mark extends NeededModule {
  readonly name: string;
}

export type Marked = (...args: never[]) => unknown;

interface MarkedModule {
  readonly values: Map<string, Marked>;
  /** Names that were given to more than one value, as by two modules that are bundled into one. */
  readonly repeated: Set<string>;
}

interface Registry {
  readonly marks: WeakMap<object, Mark>;
  readonly modules: Map<string, MarkedModule>;
}

const REGISTRY_KEY = Symbol.for("cloister.marks");

/** It is global, since a module may mark with another copy of the library than serves its thread. */
function registry(): Registry | undefined {
  return (globalThis as { [REGISTRY_KEY]?: Registry })[REGISTRY_KEY];
}

export function addMark(url: string, name: string, value: Marked): void {
  const { marks, modules } = registry() ?? { marks: new WeakMap(), modules: new Map() };
  Reflect.set(globalThis, REGISTRY_KEY, { marks, modules });
  if (!modules.has(url)) modules.set(url, { values: new Map(), repeated: new Set() });
  const { values, repeated } = modules.get(url)!;
  if ((values.get(name) ?? value) !== value) repeated.add(name);
  values.set(name, value);
  // A module that marks it again imports the first, and so is more to load.
  if (!marks.has(value)) marks.set(value, { [MODULE_KEY]: url, name });
}

export function markOf(value: object): Mark | undefined {
  return registry()?.marks.get(value);
}

export function markedValue(url: string, name: string): Marked | undefined {
  return registry()?.modules.get(url)?.values.get(name);
}

export function isRepeated(url: string, name: string): boolean {
  return registry()?.modules.get(url)?.repeated.has(name) ?? false;
}

/** Only such a module is ever asked of another thread, so no data can make one load code. */
export function hasMarks(url: unknown): url is string {
  return registry()?.modules.has(url as string) ?? false;
}

export function needModule(url: string): NeededModule {
  return { [MODULE_KEY]: url };
}
