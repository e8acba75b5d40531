// How any thread hands jobs to the scheduler, and turns their outcomes into results or errors.

import { unpack } from "./transport/parcel.ts";
import type { Outcome, Scheduler } from "./transport/protocol.ts";
import { Cancellation } from "./task.ts";

let current: Scheduler | undefined;

/** The pool on the host, and the link to the host on a pool thread. */
export function useScheduler(scheduler: Scheduler | undefined): void {
  current = scheduler;
}

export function hasScheduler(): boolean {
  return current !== undefined;
}

export function schedulerFor(action: string): Scheduler {
  if (current !== undefined) return current;
  throw new Error(
    `Cannot ${action}: no locales are started on this thread; call startLocales() first`,
  );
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
  const reason = first instanceof Error ? first.message : Deno.inspect(first);
  throw new AggregateError(errors, `${count} of ${name} failed: ${reason}`);
}
