// How any thread hands jobs to the scheduler, and turns their outcomes into results or errors.

import { unwatchAbort, watchAbort } from "../internal/abort.ts";
import { describe } from "../internal/arguments.ts";
import { checkFirstCopy } from "../runtime/second_copy.ts";
import { unpack } from "./transport/parcel.ts";
import type { Group, Message, Outcome, Scheduler, Submission } from "./transport/protocol.ts";
import { Cancellation } from "./task.ts";

let current: Scheduler | undefined;

/** The `Pool` on the thread that started the locales, and a `Relay` on a pool thread. */
export function useScheduler(scheduler: Scheduler | undefined): void {
  current = scheduler;
}

export function startedScheduler(): Scheduler | undefined {
  return current;
}

export function schedulerFor(action: string): Scheduler {
  if (current !== undefined) return current;
  checkFirstCopy(action);
  throw new Error(
    `Cannot ${action}: no locales are started on this thread; call startLocales() first`,
  );
}

export interface GroupOptions {
  /** Cancels the group, and rejects its outcomes at once. */
  readonly signal?: AbortSignal;
  /** Hears what the jobs send, even after an abort. If it throws, that is an abort for that reason. */
  readonly onMessage?: (job: number, message: Message) => void;
}

export interface RunningGroup extends Submission {
  /** Resolves once every job has ended. It rejects if the group is refused or the locales close. */
  readonly outcomes: Promise<Outcome[]>;
}

/** Throws, and submits nothing, if the signal is aborted already. */
export function startGroup(
  scheduler: Scheduler,
  group: Group,
  { signal, onMessage }: GroupOptions = {},
): RunningGroup {
  signal?.throwIfAborted();
  const { promise, resolve, reject } = Promise.withResolvers<Outcome[]>();
  let listenerFailed = false;
  const giveUp = (reason: unknown) => {
    reject(reason);
    submission.cancel();
  };
  const submission = scheduler.submit(group, {
    resolve,
    reject,
    hear(job, message) {
      try {
        if (!listenerFailed) onMessage?.(job, message);
      } catch (error) {
        listenerFailed = true;
        giveUp(error);
      }
    },
  });
  const abort = () => giveUp(signal!.reason);
  watchAbort(signal, abort);
  return {
    outcomes: signal === undefined ? promise : promise.finally(() => unwatchAbort(signal, abort)),
    tell: (job, message) => submission.tell(job, message),
    cancel: () => submission.cancel(),
  };
}

function valueOf(outcome: Outcome): unknown {
  return unpack(outcome.slice(1))[0];
}

/** The result of a job that ran alone, or its own error. */
export function resultOf(outcome: Outcome): unknown {
  if (outcome[0] === "returned") return valueOf(outcome);
  throw outcome[0] === "threw" ? valueOf(outcome) : new Cancellation();
}

/** The results of a group, or an `AggregateError` of the failures that were not cancellations. */
export function resultsOf(name: string, outcomes: Outcome[]): unknown[] {
  const errors = outcomes.filter(([status]) => status === "threw").map(valueOf);
  if (errors.length === 0) return outcomes.map(resultOf);
  const [first] = errors;
  const count = errors.length === 1 ? "A task" : `${errors.length} tasks`;
  const reason = first instanceof Error ? first.message : describe(first);
  throw new AggregateError(errors, `${count} of ${name} failed: ${reason}`);
}
