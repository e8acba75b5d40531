// Turns a source and a chain of calls into a plan, and runs it.

import { isObject } from "../internal/objects.ts";
import { isElsewhere } from "../locale/locale.ts";
import { taskCode } from "../locale/task.ts";
import { pack } from "../locale/transport/parcel.ts";
import type { Scheduler } from "../locale/transport/protocol.ts";
import { checkSendable } from "../locale/transport/sendable.ts";
import { ENDS, mayYield, streams, walks } from "./compute/operations.ts";
import type { EndKind, Operation, Plan, Policy, StageKind } from "./compute/plan.ts";
import { acrossMachines } from "./machines/transport.ts";
import type { Feed } from "./run/feed.ts";
import { Run, type RunOptions } from "./run/run.ts";
import type { Sink } from "./run/sinks.ts";
import { onThreads, workerLocales } from "./threads/transport.ts";

/** A stage or an end, with its arguments. */
export interface BoundOperation<Kind> {
  readonly operation: Operation<Kind>;
  readonly args: unknown[];
}

/** Checks that the tasks and the arguments can travel. */
export function bind<Kind extends StageKind | EndKind>(
  kind: Kind,
  tasks: unknown[] = [],
  args: unknown[] = [],
  action = `run ${kind}`,
): BoundOperation<Kind> {
  const codes = tasks.map((task) => taskCode(action, task, mayYield(kind)));
  checkSendable(args, "arguments");
  return { operation: { kind, tasks: codes }, args };
}

interface Launch<R> extends RunOptions {
  readonly policy: Policy;
  readonly scheduler: Scheduler;
  /** What the user gave. A deque says where to run. */
  readonly source: unknown;
  readonly feed: Feed;
  readonly stages: readonly BoundOperation<StageKind>[];
  readonly end: BoundOperation<EndKind>;
  readonly ordered: boolean;
  /** Makes each chunk give its own piece, whatever the end. */
  readonly perChunk?: boolean;
  readonly sink: Sink<R>;
}

export function launch<R>(what: Launch<R>): Promise<R> {
  const { policy, scheduler, source, feed, sink } = what;
  const locales = workerLocales(`run ${policy.name}`, source);
  const transport = (locales.some(isElsewhere) ? acrossMachines : onThreads)(scheduler, locales);
  return new Run(planOf(what, transport.local), { feed, sink, transport }, what).execute();
}

function planOf(what: Launch<unknown>, local: boolean): Plan {
  const { policy, feed: { total, seeks }, end } = what;
  const stages = what.stages.map(({ operation }) => operation);
  const { commutes, perChunk: neverMerges = false } = ENDS[end.operation.kind];
  const ordered = what.ordered && !commutes && !walks({ stages });
  const lazy = total === undefined && !(seeks && local);
  // Machines are not given a lazy source in the long stretches that an ordered accumulator needs.
  const perChunk = what.perChunk || neverMerges || (ordered && lazy && !local);
  const args = [...what.stages, end].map(({ args }) => args), parcel = pack(args, "arguments");
  // Such a run may start workers at any time, and they must see the arguments as they are now.
  const startsLate = total === undefined || streams({ lazy, end: end.operation });
  return {
    policy,
    stages,
    end: end.operation,
    args: startsLate && args.flat().some(isObject) ? structuredClone(parcel) : parcel,
    ordered,
    perChunk,
    lazy,
    total,
  };
}
