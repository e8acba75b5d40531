// What the caller of a pipeline, the coordinator, says to the agent that runs it on each machine.
//
// A chunk stays assigned to a machine until that commits it. A commit is one message, with the
// chunks and all that came of them, so each chunk of a lost machine has counted or left no trace.

import type { Chunk, Report } from "../compute/plan.ts";
import type { Position } from "../compute/position.ts";

/** The request is `[AGENT_JOB, plan, chunkMs]`. It runs beside a pool, and not on its threads. */
export const AGENT_JOB = "agent";

/** How many elements a worker wants, and whether it still has work meanwhile. */
export type Want = readonly [count: number, ahead: boolean];

export type ToAgent =
  | ["chunk", assignment: number, worker: number, chunk: Chunk]
  /** Answers "paused". */
  | ["room", position: Position]
  /** Each worker of a walk stops, and gives back the nodes that it has left in `parts`. */
  | ["commit soon", parts: number]
  /** The wants so far are forgotten. */
  | ["ask again"];

export type FromAgent =
  | ["want", worker: number, want: Want]
  /** The chunk's results are held for a later commit. */
  | ["computed", assignment: number, elements: number]
  /** Every worker of a walk has run out of nodes, and this was the last chunk to come. */
  | ["idle", assignment: number]
  | ["commit", assignments: number[], report: Report]
  /** What cannot wait for a commit. It must not repeat if those assignments run again. */
  | ["uncommitted", assignments: number[], report: Report]
  | ["paused", position: Position]
  | ["failed", ...error: unknown[]];
