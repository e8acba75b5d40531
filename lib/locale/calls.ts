import { checkIterable } from "../internal/arguments.ts";
import type { Locale } from "../internal/locale_directory.ts";
import { resultOf, resultsOf, schedulerFor } from "./dispatch.ts";
import { here, localeId, ThreadGroup } from "./locale.ts";
import { pack } from "./transport/parcel.ts";
import { MAX_TASKS } from "./scheduler/pool.ts";
import type { Request, TaskCode } from "./transport/protocol.ts";
import { type Task, taskCode } from "./task.ts";

export function callRequest(code: TaskCode, args: unknown[]): Request {
  return ["call", 0, code[0], code[1], ...pack(args, "arguments")];
}

/**
 * Runs `task(...args)` on a thread of `locale`, and gives its result or its error. Shared
 * collections and locales arrive live, at any depth; other arguments and results are cloned.
 *
 * @example
 * ```ts
 * import { here, locales, on, startLocales } from "@cloister/cloister";
 *
 * await using _cluster = await startLocales({ numLocales: 2 });
 * console.log(await on(locales()[1], (word) => `${word} from ${here().id}`, "hello"));
 * ```
 */
export async function on<A extends unknown[], R>(
  locale: Locale,
  task: Task<NoInfer<A>, R>,
  ...args: A
): Promise<Awaited<R>> {
  const action = "run a task";
  const scheduler = schedulerFor(action);
  const id = localeId(action, locale);
  const request = callRequest(taskCode(action, task), args);
  const outcomes = await scheduler.run({ jobs: [{ locale: id, request }], atOnce: false });
  return resultOf(outcomes[0]) as Awaited<R>;
}

/**
 * Runs `task(item, ...args)` for all items at once, each on a thread of its own, so they may wait
 * for each other. An item that is a locale runs there, and any other runs `here()`. The results
 * are in the items' order. If a task fails, the others' waits are cancelled, and once all have
 * ended the call rejects with an `AggregateError`. At most 512 tasks can run at once.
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
    if (jobs.length === MAX_TASKS) {
      throw new RangeError(
        `Cannot ${action}: each item takes a thread, and the limit is ${MAX_TASKS} items; ` +
          "forall runs any number on a few threads",
      );
    }
    const locale = item instanceof ThreadGroup ? localeId(action, item) : here().id;
    jobs.push({ locale, request: callRequest(code, [item, ...args]) });
  }
  if (jobs.length === 0) return [];
  return resultsOf("coforall", await scheduler.run({ jobs, atOnce: true })) as Awaited<R>[];
}
