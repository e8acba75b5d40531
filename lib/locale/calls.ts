import { checkIterable, checkOptions, checkSignal } from "../internal/arguments.ts";
import type { Locale } from "../internal/locale_directory.ts";
import { isObject } from "../internal/objects.ts";
import { callSiteOf, continueStack } from "../runtime/stack_trace.ts";
import { checkCancel } from "../sync/supervision.ts";
import { BROADCAST_WRITTEN, watchBroadcasts } from "./broadcast/write_guard.ts";
import { resultOf, resultsOf, schedulerFor, startGroup } from "./dispatch.ts";
import { defineJob } from "./jobs.ts";
import { here, localeId, LocaleImpl } from "./locale.ts";
import { MAX_THREADS } from "./scheduler/thread_set.ts";
import { bareTaskCode, explainTaskError, loadTask, type Task, taskCode, withSite } from "./task.ts";
import { tagOf } from "./transport/object_graph.ts";
import { isConstant, pack, unpack } from "./transport/parcel.ts";
import { ANY_LOCALE, type JobSpec, type Request, type TaskCode } from "./transport/protocol.ts";
import { planMove } from "./transport/transfer.ts";

/** Options of {@linkcode on}. */
export interface OnOptions {
  /** Where the task runs. By default, on the locale that is least busy. */
  locale?: Locale;
  /** Rejects the call at once. A queued task never runs; in a running one, waits throw. */
  signal?: AbortSignal;
  /** Buffers in the arguments that are moved to the task, not copied. They are empty here after. */
  transfer?: readonly ArrayBufferLike[];
}

function callSpec(
  locale: number,
  code: TaskCode,
  args: unknown[],
  transfer?: ArrayBuffer[],
): JobSpec {
  const request: Request = ["call", code[0], code[1], ...pack(args, "arguments")];
  return { locale, request, transfer, isConstant: args.every(isConstant) };
}

defineJob("call", async (body) => {
  const [sourceOrUrl, exportName] = body as TaskCode;
  try {
    const task = await loadTask(sourceOrUrl, exportName);
    checkCancel();
    const wroteToBroadcast = watchBroadcasts([[sourceOrUrl, exportName]]);
    const result = await task(...unpack(body.slice(2)));
    if (wroteToBroadcast()) throw new TypeError(`Cannot finish the task: ${BROADCAST_WRITTEN}`);
    return result;
  } catch (error) {
    throw explainTaskError(error, [sourceOrUrl, exportName]);
  }
});

function readOptions(action: string, where: Locale | OnOptions): OnOptions {
  // Anything else would pass for empty options, as a promise of a locale would.
  const isOptions = isObject(where) && !(where instanceof LocaleImpl) && tagOf(where) === "Object";
  if (!isOptions) return { locale: (where ?? null) as Locale };
  checkOptions(action, where, ["locale", "signal", "transfer"]);
  checkSignal(action, (where as OnOptions).signal);
  return where as OnOptions;
}

/**
 * Runs `task(...args)` on a thread of a locale, and gives its result or its error. Shared
 * collections and locales arrive live, at any depth; other arguments and results are cloned.
 * `locale` is the locale, or {@linkcode OnOptions}.
 *
 * @example
 * ```ts
 * import { here, locales, on, startLocales } from "@cloister/cloister";
 *
 * await using _cluster = await startLocales({ numLocales: 2 });
 * console.log(await on(locales()[1], (word) => `${word} from ${here().id}`, "hello"));
 * console.log(await on({ signal: AbortSignal.timeout(5000) }, (n) => n * n, 12)); // 144
 * ```
 */
export async function on<A extends unknown[], R>(
  locale: Locale | OnOptions,
  task: Task<NoInfer<A>, R>,
  ...args: A
): Promise<Awaited<R>> {
  const action = "run a task";
  const scheduler = schedulerFor(action);
  const { locale: target, signal, transfer } = readOptions(action, locale);
  const move = transfer === undefined ? undefined : planMove(action, transfer);
  const id = target === undefined ? ANY_LOCALE : localeId(action, target);
  const code = bareTaskCode(action, task);
  const job = callSpec(id, code, args, move?.transfer);
  const { outcomes } = startGroup(scheduler, { jobs: [job], atOnce: false }, { signal });
  move?.finish();
  // The call's place stays here, and is noted while the task runs, so that it delays no call.
  const [noted] = withSite(code), [outcome] = await outcomes;
  try {
    return resultOf(outcome) as Awaited<R>;
  } catch (error) {
    if (error instanceof Error) continueStack(error, callSiteOf(noted));
    throw error;
  }
}

/**
 * Runs `task(item, ...args)` for all items at once, each on a thread of its own, so they may wait
 * for each other. An item that is a locale runs there, and any other runs `here()`. The results
 * are in the items' order. If a task fails, the others' waits are cancelled, and once all have
 * ended the call rejects with an `AggregateError`. If `maxThreads` leaves too few threads,
 * it is a `RangeError` and no task starts.
 *
 * @example
 * ```ts
 * import { coforall, here, List, locales, startLocales } from "@cloister/cloister";
 *
 * await using _cluster = await startLocales({ numLocales: 2 });
 * const seen = new List<number>([], { parSafe: true, eltType: "int32" });
 * await coforall(locales(), (_locale, seen) => seen.pushBack(here().id), seen);
 * console.log(seen.size); // 2
 * ```
 */
export async function coforall<T, A extends unknown[], R>(
  items: Iterable<T>,
  task: Task<NoInfer<[item: T, ...args: A]>, R>,
  ...args: A
): Promise<Awaited<R>[]> {
  const action = "run coforall";
  const scheduler = schedulerFor(action);
  checkIterable(action, "items", items);
  const code = taskCode(action, task);
  const jobs = [];
  for (const item of items) {
    if (jobs.length === MAX_THREADS) {
      throw new RangeError(
        `Cannot ${action}: each item takes a thread, and the limit is ${MAX_THREADS} items; ` +
          "forall runs any number on a few threads",
      );
    }
    const locale = item instanceof LocaleImpl ? localeId(action, item) : here().id;
    jobs.push(callSpec(locale, code, [item, ...args]));
  }
  if (jobs.length === 0) return [];
  const { outcomes } = startGroup(scheduler, { jobs, atOnce: true });
  return resultsOf("coforall", await outcomes) as Awaited<R>[];
}
