// A turn ends so that a thread which waits for another lets it run. To end the turn of one that is
// only busy would hide the schedules in which it gets through its work first.

import type { Choice, Contention } from "./contention.ts";
import { Cause, type Log, Op, placeOf, PROLONGING } from "./log.ts";
import type { Departure } from "./schedule.ts";

/** How many steps are looked at, for a thread whose turns have not been prolonged. */
const WINDOW = 128;

export function prolongings(departures: readonly Departure[], thread: number): number {
  return departures.filter((each) => each.thread === thread && each.to === thread).length;
}

/** The first decision beyond `after` that took the turn from a thread which was not waiting. */
export function firstInterruption(
  log: Log,
  after: number,
  departures: readonly Departure[],
  contention: Contention,
): Choice | undefined {
  for (let index = after + 1; index + 1 < log.length; index++) {
    if (!log.endsTurn(index)) continue;
    const decision = log.read(index);
    if (log.read(index + 1).thread === decision.thread) continue;
    const window = WINDOW * PROLONGING ** prolongings(departures, decision.thread);
    if (mayWait(log, index, window, contention)) continue;
    return { ...decision, index, hash: log.hashAt(index), weight: 1 };
  }
  return undefined;
}

/** Whether, in its last steps, the thread has paused or come back to a word that others use. */
function mayWait(log: Log, last: number, steps: number, contention: Contention): boolean {
  const { thread } = log.read(last);
  const contended = new Set<number>();
  for (let index = last; index >= 0 && steps > 0; index--) {
    const step = log.read(index);
    if (step.thread !== thread) continue;
    steps--;
    if (step.op === Op.PAUSE && step.cause !== Cause.STOPPED) return true;
    if (!contention.isContended(step)) continue;
    const place = placeOf(step.buffer, step.offset);
    if (contended.has(place)) return true;
    contended.add(place);
  }
  return false;
}
