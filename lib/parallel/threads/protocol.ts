// What the calling thread and the workers of a dispatch say to each other. A worker is one thread's job.

import type { Claims } from "../../sync/claims.ts";
import type { Chunk, Elements, Merge, Plan, Report } from "../compute/plan.ts";

export const WORKER_JOB = "pipeline";

export interface WorkerRequest {
  readonly plan: Plan;
  /** The whole source, if the workers are to divide it among themselves. */
  readonly shared: SharedSource | undefined;
  /** All that the dispatch's one worker has to do. Not asking makes a short reduce 1.2x to 1.4x as fast. */
  readonly merge: Merge | undefined;
  /** In a walk, element 0 is how many workers want spare nodes. A worker takes 1 off before it gives. */
  readonly idle: Int32Array | undefined;
}

export interface SharedSource {
  readonly all: Elements;
  readonly claims: Claims;
  /** The most elements to claim at once. */
  readonly maxCount: number;
  /** Worker `i` starts with element `i`, so that even the shortest loop spreads over the locales. */
  readonly dealt: boolean;
}

export type ToChunkWorker =
  | ["chunk", chunk: Chunk]
  /** Answers "paused". */
  | ["room"]
  /** Report what you hold, and end. */
  | ["finish"];

export type FromChunkWorker =
  | ["report", report: Report]
  /** It takes chunks from now on. */
  | ["ready"]
  /** It has computed a chunk that it was sent. */
  | ["computed", report: Report, ms: number]
  | ["paused", position: number]
  /** Its job is about to fail, and not because it was cancelled. */
  | ["failing"];
