import { checkChoice, checkOptions, checkSignal, describe } from "../../internal/arguments.ts";
import { defineField, isObject } from "../../internal/objects.ts";
import { newCounters } from "../../sync/counters.ts";
import { checkCancel } from "../../sync/supervision.ts";
import { DistDeque, storageOf } from "../../dist_deque/dist_deque.ts";
import { resultsOf, schedulerFor, startGroup } from "../../locale/dispatch.ts";
import { defineJob, type JobContext } from "../../locale/jobs.ts";
import {
  Cancellation,
  explainTaskError,
  loadTask,
  type Task,
  taskCode,
} from "../../locale/task.ts";
import { loadSerializers, pack, packThrown, unpack } from "../../locale/transport/parcel.ts";
import type { Request, TaskCode } from "../../locale/transport/protocol.ts";
import { checkSendable } from "../../locale/transport/sendable.ts";
import { calling } from "../compute/call.ts";
import { watchCopies } from "../compute/copy_guard.ts";
import { warnOfLostWrites } from "../lost_writes.ts";
import { consumeOn, type Until } from "./shared_loop.ts";
import { Borrower, type LendingDeque, lends } from "./leased.ts";
import { workerLocales } from "../threads/transport.ts";

/** What {@linkcode consume} works on, and for how long. */
export interface ConsumeOptions<T> {
  /** Where the elements come from. */
  deque: DistDeque<T> | LendingDeque<T>;
  /** Rejects the call at once with its reason. No task starts afterwards. */
  signal?: AbortSignal;
  /** With `"closed"` it waits for elements until the deque is closed and empty. */
  until?: "empty" | "closed";
}

const CONSUME_JOB = "consume";

type Briefing = [deque: DistDeque<unknown>, active: Int32Array, until: Until, ...args: unknown[]];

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
 * console.log(work.size); // 0, after 15 tasks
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
  if (!(work instanceof DistDeque)) {
    const call = { code, args, until, signal };
    return await new Borrower(work).run(scheduler, workerLocales(action, work), call);
  }
  const parcel = pack([work, newCounters(1), until, ...args], "arguments");
  const jobs = workerLocales(action, work).map(({ id }) => {
    return { locale: id, request: [CONSUME_JOB, ...code, ...parcel] satisfies Request };
  });
  const failed: unknown[] = [];
  let aborted = false;
  // The reason for an abort cannot name the elements that failed, so they go back.
  const returnFailed = () => {
    for (const element of failed.splice(0)) storageOf(work).putBack("consume", element as T);
  };
  const outcomes = await startGroup(scheduler, { jobs, atOnce: false }, {
    signal,
    onMessage(_, element) {
      failed.push(...unpack(element));
      if (aborted) returnFailed();
    },
  }).outcomes.catch((reason) => {
    aborted = true;
    returnFailed();
    throw reason;
  });
  try {
    if (resultsOf("consume", outcomes).includes(true)) warnOfLostWrites("consume", code);
  } catch (error) {
    if (error instanceof AggregateError) defineField(error, "elements", failed);
    throw error;
  }
}

function optionsOf<T>(action: string, given: unknown): ConsumeOptions<T> {
  const options = isObject(given) && "deque" in given ? given : { deque: given };
  checkOptions(action, options, ["deque", "signal", "until"]);
  const { deque, signal, until = "empty" } = options as ConsumeOptions<T>;
  if (!(deque instanceof DistDeque || lends(deque))) {
    throw new TypeError(
      `Cannot ${action}: expected a DistDeque or a RedisDeque, received ${describe(deque)}`,
    );
  }
  checkSignal(action, signal);
  checkChoice(action, "until", until, ["empty", "closed"]);
  return options as ConsumeOptions<T>;
}

/** Gives whether a task has written to a copy of a typed array. */
async function consumeInJob(body: unknown[], job: JobContext): Promise<boolean> {
  const code = body.slice(0, 2) as TaskCode;
  await loadSerializers(body.slice(2));
  const [deque, active, until, ...args] = unpack(body.slice(2)) as Briefing;
  const task = calling(await loadTask(...code), 1, args);
  const copiesChanged = watchCopies(args);

  const storage = storageOf(deque);
  /** The element whose task is running, as it was in the deque: the task may change its own. */
  let inHand: [unknown] | undefined;
  const done = () => inHand = undefined;
  job.onThreadEnd = () => inHand && job.send(packThrown(inHand[0]));

  try {
    await consumeOn(deque, active, until, (element) => {
      inHand = [element];
      checkCancel(); // A wait may end with an element that came after the stop.
      const result = task(isObject(element) ? storage.copyOf("consume", element) : element);
      return result instanceof Promise ? result.then(done) : done();
    });
  } catch (error) {
    if (inHand === undefined) throw error;
    const [element] = inHand;
    if (error instanceof Cancellation) storage.putBack("consume", element);
    else job.send(packThrown(element));
    done();
    throw explainTaskError(error, code);
  }
  return copiesChanged();
}

defineJob(CONSUME_JOB, consumeInJob);
