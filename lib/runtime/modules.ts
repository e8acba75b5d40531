// Modules that a thread loads while it runs: those of tasks, of marked classes and of serializers.

import { IS_BUNDLED } from "./bundles/packaging.ts";
import { addMark, isRepeated, type Mark, type Marked, markedValue, MODULE_KEY } from "./marks.ts";
import { checkMainIsGuarded, GUARD_REMEDY } from "./main_module.ts";
import { checkTaskModule, TASK_MODULE_REMEDY } from "./worker_code.ts";

type Exports = Record<string, unknown>;

export interface LoadWatcher {
  /** Is called as the first of any loads at once begins, and as the last ends. */
  loading(isLoading: boolean): void;
  /** The runtime may remember the failure, of this module or one that it imports, for ever. */
  failed(): void;
}

const loaded = new Map<string, Exports>();
const loading = new Map<string, Promise<Exports>>();
let watcher: LoadWatcher | undefined;
let checkLoad: ((url: string) => Promise<void>) | undefined;

/** `given` is awaited before each module is loaded, and refuses it by rejecting. */
export function beforeLoads(given: (url: string) => Promise<void>): void {
  checkLoad = given;
}

export function watchLoads(given: LoadWatcher): void {
  watcher = given;
}

/** Importing a loaded module again would cost a turn of the event loop. */
export function loadedModule(url: string): Exports | undefined {
  return loaded.get(url);
}

export function loadModule(url: string): Promise<Exports> {
  if (loading.size === 0) watcher?.loading(true);
  if (!loading.has(url)) loading.set(url, importModule(url));
  return loading.get(url)!;
}

async function importModule(url: string): Promise<Exports> {
  try {
    await checkLoad?.(url);
    // The comments tell bundlers that the address is known only when the program runs.
    const exports: Exports = await import(/* @vite-ignore */ /* webpackIgnore: true */ url);
    loaded.set(url, exports);
    return exports;
  } catch (error) {
    watcher?.failed();
    throw explainMissing(error);
  } finally {
    loading.delete(url);
    if (loading.size === 0) watcher?.loading(false);
  }
}

/** A bundle may name its sources, and then be run where they or their packages are not. */
function explainMissing(error: unknown): unknown {
  const { code, message } = Object(error);
  if (!IS_BUNDLED || code !== "ERR_MODULE_NOT_FOUND") return error;
  const explained = new Error(`${message}; if the program is bundled, ${TASK_MODULE_REMEDY}`);
  return Object.assign(explained, { code });
}

/** Throws if a thread that loaded this module would run the program again. */
export function checkLoadable(action: string, url: string): void {
  checkTaskModule(action, url);
  if (!loading.has(url)) return;
  throw new Error(
    `Cannot ${action}: a thread is loading ${url} for a task, and its top level gives out tasks ` +
      `of that module again, which would never end; ${GUARD_REMEDY}`,
  );
}

/** As `checkLoadable`, for a module of marks. */
export function checkMarksLoadable(action: string, url: string): void {
  checkLoadable(action, url);
  checkMainIsGuarded(action, url);
}

/** The exports of a CommonJS module may be known only as the fields of its default one. */
export function exportOf(exports: Exports, name: string): unknown {
  if (name in exports) return exports[name];
  const whole = Object(exports.default);
  return Object.hasOwn(whole, name) ? whole[name] : undefined;
}

/** This thread's own of what `mark` stands for, if it has loaded that. */
export function findMarked({ [MODULE_KEY]: url, name }: Mark): Marked | undefined {
  const exports = loaded.get(url), marked = markedValue(url, name);
  if (exports === undefined) return marked;
  if (isRepeated(url, name)) {
    throw new TypeError(
      `Cannot find ${name}: ${url} gives exportToThreads two values of that name; rename one`,
    );
  }
  // A module can be marked from outside, and then has only its exports here.
  const value = marked ?? exportOf(exports, name);
  if (typeof value !== "function") {
    throw new TypeError(
      `Cannot find ${name}: ${url} does not mark it when a thread loads it; call exportToThreads ` +
        "at the top level of that module, outside any function and if (import.meta.main)",
    );
  }
  if (marked === undefined) addMark(url, name, value as Marked);
  return value as Marked;
}

export function requireMarked(mark: Mark): Marked {
  const value = findMarked(mark);
  if (value !== undefined) return value;
  throw new TypeError(
    `Cannot find ${mark.name}: this thread has not loaded ${mark[MODULE_KEY]}; import that first`,
  );
}
