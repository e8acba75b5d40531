// Threads for a program that has started no locales. They start with its first job, and end soon
// after its last, so that the process can exit. They belong to the one locale that there is before
// a start, and a cluster that is started meanwhile runs beside them.

import { startedScheduler } from "./dispatch.ts";
import { defaultLayout } from "./locale.ts";
import { Pool } from "./scheduler/pool.ts";
import type { Scheduler } from "./transport/protocol.ts";

/** The threads end after one to two of these without work. */
const IDLE_CHECK_MS = 250;

let pool: Pool | undefined;
let idleCheck: ReturnType<typeof setInterval> | undefined;
/** Whether there has been work since the last check. */
let worked = false;
/** Settles once every earlier pool has ended. */
let closed: Promise<unknown> = Promise.resolve();

function runningPool(action: string): Pool {
  worked = true;
  if (pool !== undefined) return pool;
  pool = new Pool(action, { layout: defaultLayout() });
  idleCheck = setInterval(() => {
    if (!worked) closeAutomaticIfIdle();
    worked = pool?.isIdle === false;
  }, IDLE_CHECK_MS);
  return pool;
}

/** The scheduler of the started locales, or else one that starts threads when it is given work. */
export function schedulerOrAutomatic(action: string): Scheduler {
  return startedScheduler() ?? {
    submit: (group, submitter) => runningPool(action).submit(group, submitter),
  };
}

export function closeAutomaticIfIdle(): Promise<unknown> {
  if (pool?.isIdle) {
    clearInterval(idleCheck);
    const closing = pool.close();
    closed = closed.then(() => closing);
    pool = undefined;
  }
  return closed;
}
