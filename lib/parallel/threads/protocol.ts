// What the calling thread and the lanes of a shift say to each other. A lane is one thread's job.

import type { Claims } from "../../sync/claims.ts";
import type { Chunk, Elements, Merge, Plan, Report } from "../compute/plan.ts";

export const LANE_JOB = "pipeline";

export interface Briefing {
  readonly plan: Plan;
  /** The whole source, if the lanes are to divide it among themselves. */
  readonly table: Table | undefined;
  /** All that the shift's one lane has to do. Not asking makes a short reduce 1.2x to 1.4x as fast. */
  readonly merge: Merge | undefined;
  /** In a walk, element 0 is how many lanes want spare nodes. A lane takes 1 off before it gives. */
  readonly idle: Int32Array | undefined;
}

export interface Table {
  readonly all: Elements;
  readonly claims: Claims;
  /** The most elements to claim at once. */
  readonly maxCount: number;
  /** Lane `i` starts with element `i`, so that even the shortest loop spreads over the locales. */
  readonly dealt: boolean;
}

export type ToLane =
  | ["chunk", chunk: Chunk]
  /** Answers "paused". */
  | ["room"]
  /** Report what you hold, and end. */
  | ["finish"];

export type FromLane =
  | ["report", report: Report]
  /** It takes chunks from now on. */
  | ["ready"]
  /** It has computed a chunk that it was sent. */
  | ["computed", report: Report, ms: number]
  | ["paused", position: number]
  /** Its job is about to fail, and not because it was cancelled. */
  | ["failing"];
