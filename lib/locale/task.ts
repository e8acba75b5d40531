import { argumentError, describe } from "../internal/arguments.ts";
import {
  explainCapture,
  functionSource,
  isClass,
  reviveFunction,
} from "../runtime/inline_function.ts";
import { warnIfMainIsUnguarded } from "../runtime/main_module.ts";
import { markOf, MODULE_KEY } from "../runtime/marks.ts";
import { absoluteUrl } from "../runtime/module_address.ts";
import {
  checkLoadable,
  checkMarksLoadable,
  exportOf,
  loadedModule,
  requireMarked,
} from "../runtime/modules.ts";
import { checkFirstCopy } from "../runtime/second_copy.ts";
import {
  aroseInModule,
  callSiteOf,
  continueStack,
  revivedRole,
  withCallSite,
} from "../runtime/stack_trace.ts";
import { checkCancel } from "../sync/supervision.ts";
import { loadModuleHere, onThisMachine } from "./load_module.ts";
import type { TaskCode } from "./transport/protocol.ts";

/** A task that is a module's export. `F` is the type of that export. */
export interface ModuleTask<F> {
  /** Tells it from other objects. */
  readonly kind: "ModuleTask";
  /** The module's absolute URL. */
  readonly url: string;
  /** The name of the export. */
  readonly exportName: string;
  /** Carries `F` for the type checker, and is never set. */
  readonly signature?: F;
}

/**
 * Work for another thread, taking the arguments `A` and giving `R`. A function that is marked with
 * `exportToThreads` runs in its own module there. Any other is inline, and travels as source: it
 * sees its arguments, globals and this library's exports, and nothing that it captured. Of those
 * exports, `readLines`, `readCsv`, `broadcast` and `exportToThreads` must be passed as arguments.
 */
export type Task<A extends unknown[], R> = ((...args: A) => R) | ModuleTask<(...args: A) => R>;

export type TaskFunction = (...args: unknown[]) => unknown;

/** In a `TaskCode`, it begins the name of a marked function, which need not be an export. */
const MARKED = "#";

/**
 * Names an export as a task, for a module that the caller should not load; otherwise
 * `exportToThreads` is simpler. `url` is an absolute URL or path, and each thread loads it once.
 * Give `F` to have calls checked.
 *
 * @example
 * ```ts
 * import { here, moduleTask, on, startLocales } from "@cloister/cloister";
 *
 * const url = "data:text/javascript,export const double = (n) => 2 * n";
 * const double = moduleTask<(n: number) => number>(url, "double");
 *
 * await using _cluster = await startLocales();
 * console.log(await on(here(), double, 21)); // 42
 * ```
 */
export function moduleTask<
  F extends (...args: never[]) => unknown = (...args: unknown[]) => unknown,
>(
  url: string | URL,
  exportName: string,
): ModuleTask<NoInfer<F>> {
  const action = "make a module task";
  const absolute = absoluteUrl(url);
  if (absolute === undefined) {
    throw argumentError(
      action,
      'url must be absolute, as import.meta.resolve("./tasks.ts") is',
      url,
    );
  }
  if (typeof exportName !== "string") {
    throw argumentError(action, "exportName must be a string", exportName);
  }
  return Object.freeze({ kind: "ModuleTask", url: absolute, exportName });
}

/** Calling a generator function runs none of its body, so it is a task only where it may yield. */
function refuseGenerator(action: string, task: object): void {
  if (!String(Reflect.get(task, Symbol.toStringTag)).endsWith("GeneratorFunction")) return;
  throw new TypeError(
    `Cannot ${action}: the task is a generator function, whose body would never run; ` +
      "use a plain or an async function",
  );
}

/** Call it within the user's own call, whose place it notes for errors. */
export function taskCode(action: string, task: unknown, mayYield = false): TaskCode {
  return withSite(bareTaskCode(action, task, mayYield));
}

/** Adds the place of the user's call. A module's task has its own file and line in a stack. */
export function withSite(code: TaskCode): TaskCode {
  return code[1] === undefined ? [withCallSite(code[0]), undefined] : code;
}

/** As `taskCode`, without the place of the call. */
export function bareTaskCode(action: string, task: unknown, mayYield = false): TaskCode {
  if (typeof task === "function") {
    if (!mayYield) refuseGenerator(action, task);
    const mark = markOf(task);
    if (mark === undefined) return [functionSource(action, task), undefined];
    if (isClass(Function.prototype.toString.call(task))) {
      throw new TypeError(`Cannot ${action}: expected a function, received the class ${mark.name}`);
    }
    checkMarksLoadable(action, mark[MODULE_KEY]);
    return [mark[MODULE_KEY], MARKED + mark.name];
  }
  const { kind, url, exportName } = (task ?? {}) as ModuleTask<unknown>;
  if (kind === "ModuleTask") {
    checkLoadable(action, url);
    warnIfMainIsUnguarded(url);
    return [url, exportName];
  }
  throw argumentError(action, "the task must be a function or a moduleTask", task);
}

export async function loadTask(
  sourceOrUrl: string,
  exportName: string | undefined,
  mayYield = false,
): Promise<TaskFunction> {
  if (exportName === undefined) return reviveFunction(sourceOrUrl, "task");
  const exports = loadedModule(sourceOrUrl) ?? await loadModuleHere(sourceOrUrl);
  const task = exportName.startsWith(MARKED)
    ? requireMarked({ [MODULE_KEY]: sourceOrUrl, name: exportName.slice(MARKED.length) })
    : exportOf(exports, exportName);
  if (typeof task === "function") {
    if (!mayYield) refuseGenerator(`run the module task ${describe(exportName)}`, task);
    return task as TaskFunction;
  }
  throw new TypeError(
    `Cannot run a module task${onThisMachine()}: ${sourceOrUrl} exports no function ` +
      `${describe(exportName)}; its exports are ${Object.keys(exports).join(", ") || "none"}`,
  );
}

/**
 * What to report for an error that a task threw. Its stack is led on to the user's code, and to
 * `where`, which is such as "in stage 2 (map), at element 17".
 */
export function explainTaskError(error: unknown, code: TaskCode, where?: string): unknown {
  if (!(error instanceof Error) || error instanceof Cancellation) return error;
  const [sourceOrUrl, name] = code;
  const frames = name === undefined ? callSiteOf(sourceOrUrl) : [];
  // A stack is cut short, and one from a callback does not have the task at all.
  if (name !== undefined && !String(error.stack).includes(sourceOrUrl.replace("file://", ""))) {
    frames.push(`at ${name.replace(MARKED, "")} (${sourceOrUrl.replace(/^data:.*/s, "data:")})`);
  }
  const role = revivedRole(error) ?? (name === undefined && !aroseInModule(error) && "task");
  const explained = role ? explainCapture(error, role) as Error : error;
  continueStack(explained, where === undefined ? frames : [...frames, where]);
  return explained;
}

/** What a task's wait throws once its call is aborted, or another task of its group has failed. */
export class Cancellation extends DOMException {
  constructor() {
    super(
      "The task was cancelled, since its call was aborted or another task of its group failed",
      "AbortError",
    );
  }
}

/**
 * In a task, throws an `AbortError` once its call is aborted or another task of its group has
 * failed. It is one atomic read, so a long loop can call it at every turn. Outside a task it does
 * nothing.
 *
 * @example
 * ```ts
 * import { checkCancelled, on, startLocales } from "@cloister/cloister";
 *
 * await using _cluster = await startLocales();
 * const endless = on({ signal: AbortSignal.timeout(10) }, () => {
 *   while (true) checkCancelled();
 * });
 * await endless.catch((error) => console.log(error.name)); // TimeoutError
 * ```
 */
export function checkCancelled(): void {
  checkFirstCopy("check for cancellation");
  checkCancel();
}
