import { DistDeque } from "../../dist_deque/dist_deque.ts";
import { checkChoice, checkOptions, checkSignal, describe } from "../../internal/arguments.ts";
import { defineField, isObject } from "../../internal/objects.ts";
import { resultsOf, schedulerFor } from "../../locale/dispatch.ts";
import { type Task, taskCode } from "../../locale/task.ts";
import { checkSendable } from "../../locale/transport/sendable.ts";
import type { WriteTarget } from "../compute/copy_guard.ts";
import { warnOfLostWrites } from "../lost_writes.ts";
import { workerLocales } from "../threads/transport.ts";
import { consumeLeased, hasLeases, type LendingDeque } from "./leased.ts";
import { consumeShared } from "./shared.ts";

/** What {@linkcode consume} works on, and for how long. */
export interface ConsumeOptions<T> {
  /** Where the elements come from. */
  deque: DistDeque<T> | LendingDeque<T>;
  /** Rejects the call at once with its reason. No task starts afterwards. */
  signal?: AbortSignal;
  /** With `"closed"` it waits for elements until the deque is closed and empty. */
  until?: "empty" | "closed";
}

/**
 * Pops elements from the front of `deque` and runs `task(element, ...args)` for each, on the
 * threads of its `targetLocales`, until it is empty and no task is running. Tasks may add more
 * work. After a failure it rejects with an `AggregateError`, whose `elements` are those whose tasks
 * threw or died. The rest stay in the deque, and a cancelled task's goes back to its front. Those
 * of a `RedisDeque` run on all locales, and one from a lost machine runs again.
 *
 * @example
 * ```ts
 * import { consume, DistDeque, startLocales } from "@cloister/cloister";
 *
 * await using _cluster = await startLocales();
 * const work = new DistDeque({ eltType: "int32" });
 * work.add(3);
 * await consume(work, (depth, work) => {
 *   if (depth > 0) work.addBulk([depth - 1, depth - 1]);
 * }, work);
 * console.log(work.size); // 0
 * ```
 */
export async function consume<T, A extends unknown[]>(
  deque: DistDeque<T> | LendingDeque<T> | ConsumeOptions<T>,
  task: Task<NoInfer<[element: T, ...args: A]>, unknown>,
  ...args: A
): Promise<void> {
  const action = "run consume";
  const { deque: work, signal, until = "empty" } = optionsOf<T>(action, deque);
  const scheduler = schedulerFor(action);
  const code = taskCode(action, task);
  checkSendable(args, "arguments");
  const locales = workerLocales(action, work), call = { code, args, until, signal };
  const { outcomes, failed } = work instanceof DistDeque
    ? await consumeShared(work, scheduler, locales, call)
    : await consumeLeased(work, scheduler, locales, call);
  try {
    const target = resultsOf("consume", outcomes).find(Boolean) as WriteTarget | undefined;
    if (target !== undefined) warnOfLostWrites("consume", [code], target);
  } catch (error) {
    if (error instanceof AggregateError) defineField(error, "elements", failed);
    throw error;
  }
}

function optionsOf<T>(action: string, given: unknown): ConsumeOptions<T> {
  const options = isObject(given) && "deque" in given ? given : { deque: given };
  checkOptions(action, options, ["deque", "signal", "until"]);
  const { deque, signal, until = "empty" } = options as ConsumeOptions<T>;
  if (!(deque instanceof DistDeque || hasLeases(deque))) {
    throw new TypeError(
      `Cannot ${action}: expected a DistDeque or a RedisDeque, received ${describe(deque)}`,
    );
  }
  checkSignal(action, signal);
  checkChoice(action, "until", until, ["empty", "closed"]);
  return options as ConsumeOptions<T>;
}
