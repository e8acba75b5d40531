// What a dispatcher and its chunk workers say to each other. A chunk worker is one thread's job.

import { type Claims, claimsOver, MAX_UNITS } from "../../sync/claims.ts";
import { Demand } from "../../sync/demand.ts";
import { Handoff, handoffBytes } from "../../sync/handoff.ts";
import { needsConsecutiveChunks } from "../compute/operations.ts";
import type { Chunk, Elements, Merge, Plan, Report, Stolen } from "../compute/plan.ts";
import type { Position } from "../compute/position.ts";

export const WORKER_JOB = "pipeline";

export interface WorkerRequest {
  readonly plan: Plan;
  readonly workers: number;
  /** See `newMemory`. */
  readonly memory: SharedArrayBuffer;
  /** The whole source, if the workers are to divide it among themselves. */
  readonly shared: Elements | undefined;
  /** For each worker, an element of it that the dispatcher has claimed, where that is the policy. */
  readonly firsts?: readonly number[];
  /** All that the one worker has to do. Not asking makes a short reduce 1.2x to 1.4x as fast. */
  readonly merge: Merge | undefined;
}

export interface Timing {
  /** What the chunk took, apart from starting and closing accumulators. */
  readonly ms: number;
  /** What one accumulator takes. */
  readonly accumulatorMs: number;
  /** See `Executor.leastGrowth`. */
  readonly leastGrowth: number;
}

/** Elements of the source come with no column: tasks may have changed the worker's copy of it. */
export type StolenPart = Omit<Stolen, "column"> & { readonly column: Stolen["column"] | undefined };

export type ToChunkWorker =
  /** With `flushes`, the worker's next chunk will not follow this one. */
  | ["chunk", chunk: Chunk, flushes: boolean]
  /** Answers "paused". */
  | ["room"]
  /** Report what you hold, and end. */
  | ["finish"];

export type FromChunkWorker =
  | ["report", report: Report]
  /** It takes chunks from now on. */
  | ["ready"]
  /** It has computed a chunk that it was sent, but for what was stolen. */
  | ["computed", report: Report, timing: Timing]
  /** Parts of its chunk, for as many workers as it has reserved. */
  | ["stolen", parts: StolenPart[]]
  | ["paused", position: Position]
  /** Its job is about to fail, and not because it was cancelled. */
  | ["failing"];

/** The words that the workers of one dispatch share: demand, then claims, then hand-offs. */
export function newMemory(workers: number): SharedArrayBuffer {
  return new SharedArrayBuffer(8 + 8 * workers + handoffBytes(workers));
}

export function demandIn(memory: SharedArrayBuffer): Demand {
  return new Demand(new Int32Array(memory, 0, 1));
}

/** In spans, a worker has the same elements in each run of a loop, and finds their data in its cache. */
function takesSpans(plan: Plan): boolean {
  return needsConsecutiveChunks(plan) ||
    (plan.policy.spreadsFirstElements === true && plan.total! <= MAX_UNITS);
}

export function claimsOf({ plan, memory, workers, shared }: WorkerRequest): Claims {
  return claimsOver(new BigInt64Array(memory, 8, workers), shared!.end, takesSpans(plan));
}

export function handoffOf({ memory, workers }: WorkerRequest, worker: number): Handoff {
  return new Handoff(memory, 8 + 8 * workers, workers, worker);
}
