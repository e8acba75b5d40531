// One thread's part in `consume`. It runs the task on one element at a time, so that after a failure
// each element is done, or in the deque, or with one task.

import { type DistDeque, storageOf } from "../../dist_deque/dist_deque.ts";
import { isObject } from "../../internal/objects.ts";
import { defineJob, type JobContext } from "../../locale/jobs.ts";
import { Cancellation, explainTaskError, loadTask } from "../../locale/task.ts";
import { pack, packThrown, unpack } from "../../locale/transport/parcel.ts";
import type { Outcome, Request, TaskCode } from "../../locale/transport/protocol.ts";
import { checkCancel } from "../../sync/supervision.ts";
import { calling } from "../compute/call.ts";
import { watchCopies, type WriteTarget } from "../compute/copy_guard.ts";
import { consumeOn, type Until } from "./shared_loop.ts";

const CONSUME_JOB = "consume";

/** What the user asked for, apart from the deque. */
export interface ConsumeCall {
  readonly code: TaskCode;
  readonly args: unknown[];
  readonly until: Until;
  readonly signal: AbortSignal | undefined;
}

export interface ConsumeResult {
  /** A job that returns gives the `WriteTarget`, if a task wrote to a copy of an argument. */
  readonly outcomes: Outcome[];
  /** The elements whose tasks failed. */
  readonly failed: unknown[];
}

type SharedDeque = [deque: DistDeque<unknown>, active: Int32Array, until: Until];

/** Without a `shared` deque to pop from, the job is sent its elements. */
export function consumeRequest({ code, args }: ConsumeCall, shared?: SharedDeque): Request {
  return [CONSUME_JOB, ...code, ...pack([shared, ...args], "arguments")];
}

/** Where a thread gets its elements, and what becomes of one whose task does not return. */
interface ElementSource {
  /** Awaits any promise that `run` gives. */
  forEach(run: (element: unknown) => unknown): Promise<void>;
  /** What the task is given, which it may change. */
  copyOf(element: unknown): unknown;
  onFailure(element: unknown): void;
  onCancel?(element: unknown): void;
  onThreadEnd?(element: unknown): void;
}

/** It sends the caller each element that failed. */
function poppedFrom([deque, active, until]: SharedDeque, job: JobContext): ElementSource {
  const storage = storageOf(deque), report = (element: unknown) => job.send(packThrown(element));
  return {
    forEach: (run) => consumeOn(deque, active, until, run),
    copyOf: (element) => isObject(element) ? storage.copyOf("consume", element) : element,
    onFailure: report,
    onCancel: (element) => storage.putBack("consume", element),
    onThreadEnd: report,
  };
}

/** It says "ready" whenever it has no element, and is answered with one, or with none at the end. */
function sentByCaller(job: JobContext): ElementSource {
  return {
    async forEach(run) {
      while (true) {
        job.send(["ready"]);
        const elements = unpack(await job.receive());
        if (elements.length === 0) return;
        await run(elements[0]);
      }
    },
    copyOf: (element) => element,
    onFailure: () => job.send(["failed"]),
  };
}

defineJob(CONSUME_JOB, async (body, job): Promise<WriteTarget | undefined> => {
  const code = body.slice(0, 2) as TaskCode, parcel = body.slice(2);
  const [shared, ...args] = unpack(parcel) as [SharedDeque | undefined, ...unknown[]];
  const source = shared ? poppedFrom(shared, job) : sentByCaller(job);
  const task = calling(await loadTask(...code), 1, args);
  const findWrites = watchCopies(args, [code]);

  /** The element whose task is running, as it was in the deque. */
  let current: [unknown] | undefined;
  const done = () => current = undefined;
  job.onThreadEnd = () => current && source.onThreadEnd?.(current[0]);

  try {
    await source.forEach((element) => {
      current = [element];
      checkCancel(); // A wait may end with an element that came after the stop.
      const result = task(source.copyOf(element));
      return result instanceof Promise ? result.then(done) : done();
    });
  } catch (error) {
    if (current === undefined) throw error;
    if (error instanceof Cancellation) source.onCancel?.(current[0]);
    else source.onFailure(current[0]);
    done();
    throw explainTaskError(error, code);
  }
  return findWrites();
});
